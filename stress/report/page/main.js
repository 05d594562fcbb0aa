// Draws the page that the data asks for.

function showReport() {
  const page = /** @type {HTMLElement} */ (document.querySelector("main"));
  const source = /** @type {HTMLScriptElement} */ (document.getElementById("data"));
  /** @type {RunData | LogData | SweepData | HistoryData} */
  const data = JSON.parse(source.text);
  document.title = `${data.name} · Chord report`;
  Chart.defaults.font.family = getComputedStyle(page).fontFamily;
  if (data.kind === "sweep") showSweep(page, data);
  else if (data.kind === "history") showHistory(page, data);
  else if ("lookups" in data) showLog(page, withLabels(data));
  else showRun(page, {...data, labels: labelsOf(idsNamedIn(data))});
}

showReport();
