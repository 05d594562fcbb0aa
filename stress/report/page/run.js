// The page of a trace or a scenario.

/** @param {RunData} data @param {Frame} frame */
function propertyList(data, frame) {
  return html("ul", "properties", ...frame.objections.map((objection, i) => {
    const name = data.properties[i];
    // A ring under churn is seldom Ideal, and that is no fault.
    const tone = !objection ? "holds" : name === "Ideal" ? "pending" : "broken";
    const item = html("li", tone, html("b", "", objection ? "✗" : "✓"), name);
    if (objection) item.append(html("small", "", objection));
    return item;
  }));
}

/** @param {RunData} data @param {Frame} frame */
function memberTable(data, frame) {
  const kinds = nodeKinds(frame);
  /** @param {Rank | null} rank @param {boolean} offending */
  const entry = (rank, offending) => {
    const dead = rank !== null && kinds.get(rank) === "dead";
    const id = rank === null ? "none" : data.ids[rank];
    const className = `id${offending ? " at-fault" : ""}${dead ? " gone" : ""}`;
    return Object.assign(html("span", className, shortId(id)), {title: id});
  };
  return table(["node", "prdc", "succ"], frame.shown.map(([node, prdc, succ]) =>
    html("tr", node === frame.actor ? "acting" : "",
      html("td", "", entry(node, false)),
      html("td", "", entry(prdc, offends(frame, node, -1))),
      html("td", "", ...succ.map((rank, slot) => entry(rank, offends(frame, node, slot)))))));
}

/**
 * What the page leaves out.
 * @param {RunData} data @param {boolean} partial
 */
function summaryNotes(data, partial) {
  const steps = data.frames[data.frames.length - 1].step;
  const notes = [];
  if (data.frames.length <= steps) {
    const fault = data.cause ? `every step within ${data.detail} of the fault, ` : "";
    notes.push(`Summarized: the slider and the charts have ${fault}the last ${data.detail} steps,`,
      `and one step in ${grouped(data.stride)} elsewhere.`);
  }
  if (partial) {
    notes.push("The drawing shows the neighbourhood of the step or the fault;",
      "properties and charts cover the whole network.");
  }
  if (data.r > data.list_entries) notes.push(`Lists are cut to ${data.list_entries} entries.`);
  return notes.length > 0 ? [html("p", "muted summary", notes.join(" "))] : [];
}

/**
 * @param {HTMLElement} parent @param {RunData} data
 * @param {() => number} currentStep @param {(index: number) => void} show
 */
function addTimeCharts(parent, data, currentStep, show) {
  /** @type {Record<string, Record<string, (frame: Frame) => number>>} */
  const charts = {
    "Members and principals": {members: (f) => f.members, principals: (f) => f.principals},
    "Error": {
      "dead heads": (f) => f.error[0], pointers: (f) => f.error[1], tails: (f) => f.error[2],
    },
    "Queries so far": {"Queries so far": (f) => f.queries},
  };
  const marks = {
    id: "marks",
    /** @param {any} chart */
    afterDraw({ctx, scales, chartArea}) {
      /** @param {number} step @param {string} name */
      const mark = (step, name) => {
        const x = scales.x.getPixelForValue(step);
        strokeLines(ctx, colour(name), [[x, chartArea.top, x, chartArea.bottom]]);
      };
      mark(currentStep(), "muted");
      if (data.cause) mark(data.cause.step, "bad");
    },
  };
  const whole = {precision: 0, maxTicksLimit: 6, callback: grouped};
  const max = Math.max(1, data.frames[data.frames.length - 1].step);
  return Object.entries(charts).map(([title, series]) => addChart(parent, title, {
    type: "line",
    data: {
      datasets: Object.entries(series).map(([label, value], i) => ({
        label, data: data.frames.map((frame) => ({x: frame.step, y: value(frame)})),
        borderColor: seriesColour(i), backgroundColor: seriesColour(i), borderWidth: 1.5,
        pointRadius: data.frames.length === 1 ? 3 : 0, stepped: data.stride === 1,
      })),
    },
    options: {
      interaction: {mode: "index", intersect: false},
      /** @param {Event} _ @param {{index: number}[]} points */
      onClick: (_, points) => points.length > 0 && show(points[0].index),
      scales: {
        x: axis("step", {type: "linear", min: 0, max, ticks: ticks({...whole, callback: compact})}),
        y: axis("", {beginAtZero: !("members" in series), ticks: ticks(whole)}),
      },
    },
    plugins: [marks],
  }).chart);
}

/** @param {number} last @param {number} faultIndex @param {(index: number) => void} show */
function stepControls(last, faultIndex, show) {
  const slider = Object.assign(html("input", ""), {type: "range", min: "0", max: `${last}`});
  slider.setAttribute("aria-label", "Step");
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  /** @param {string} text @param {string} title @param {() => number} target */
  const button = (text, title, target) =>
    Object.assign(html("button", "", text), {title, onclick: () => show(target())});
  const bar = html("nav", "card", button("←", "Previous step", () => slider.valueAsNumber - 1),
    slider, button("→", "Next step", () => slider.valueAsNumber + 1));
  if (faultIndex >= 0) bar.append(button("Fault", "Go to the fault", () => faultIndex));
  document.addEventListener("keydown", (event) => {
    const move = new Map([["ArrowLeft", -1], ["ArrowRight", 1]]).get(event.key);
    if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
    // A focused slider would otherwise move a second time.
    event.preventDefault();
    show(slider.valueAsNumber + move * (event.shiftKey ? 10 : 1));
  });
  return {bar, slider};
}

/** @param {RunData} data @param {number} index */
function stepPanel(data, index) {
  const frame = data.frames[index];
  const steps = data.frames[data.frames.length - 1].step;
  const skipped = index > 0 ? frame.step - data.frames[index - 1].step - 1 : 0;
  const facts = [counted(frame.members, "member"), counted(frame.principals, "principal")];
  if (frame.line > 0) facts.unshift(`line ${frame.line}`);
  if (skipped > 0) facts.push(`${counted(skipped, "step")} left out before this one`);
  return [
    html("h2", "step", `Step ${grouped(frame.step)} of ${grouped(steps)}`),
    html("p", "muted", facts.join(" · ")),
    html("pre", "change", frame.change || "the start state"),
    propertyList(data, frame),
    memberTable(data, frame),
  ];
}

/** @param {HTMLElement} page @param {RunData} data */
function showRun(page, data) {
  const {frames, cause} = data;
  const faultIndex = cause ? frames.findIndex((frame) => frame.step === cause.step) : -1;
  const partial = frames.some((frame) => frame.shown.length < frame.members);
  const [picture, panel] = [html("div", ""), html("div", "card")];
  const {bar, slider} = stepControls(frames.length - 1, faultIndex, show);
  const overTime = html("div", "charts");
  const facts = [`protocol ${data.protocol}`, `${data.bits} bits`, `r = ${data.r}`];
  page.append(pageHeader(data, facts));
  if (cause) {
    const line = cause.line ? `, line ${cause.line}` : "";
    page.append(html("section", "card fault",
      html("h2", "", `${cause.property} at step ${grouped(cause.step)}${line}`),
      html("pre", "", cause.message)));
  }
  page.append(bar, ...summaryNotes(data, partial),
    html("div", "stage", html("div", "card", picture, ringLegend(partial)), panel), overTime);
  const charts = addTimeCharts(overTime, data, () => frames[slider.valueAsNumber].step, show);
  show(Math.max(faultIndex, 0));

  /** @param {number} wanted */
  function show(wanted) {
    const index = Math.max(0, Math.min(wanted, frames.length - 1));
    slider.valueAsNumber = index;
    slider.setAttribute("aria-valuetext", `step ${frames[index].step}`);
    picture.replaceChildren(drawRing(data, frames[index]));
    panel.replaceChildren(...stepPanel(data, index));
    for (const chart of charts) chart.draw();
  }
}
