// The page of observations, or of a trace that is judged as settled.

/** @param {LogData} data @returns {Log} */
function withLabels(data) {
  const named = data.lookups.listed.flatMap(({node, owner, expected}) => [node, owner, expected]);
  const ids = [...data.ids, ...named.flatMap((id) => id === null ? [] : [id])];
  const {causes, logs} = data.definitions;
  // The name after an identifier may look like one, as a container's does.
  const story = data.story.replace(/([0-9a-f]{9}) \([^)]{1,67}\)/gi, "$1");
  return {
    ...data, labels: labelsOf(idsNamedIn({ids, story})), names: new Map(data.hosts),
    definitions: {...data.definitions, causes: {...causes, ...logs.causes}, terms: logs.terms},
  };
}

/**
 * Only the first live successor counts, so the rest of each list is left to the table.
 * @param {LogFrame} frame @returns {LogFrame}
 */
function withHeadsOnly(frame) {
  return {...frame, shown: frame.shown.map(([node, prdc, succ, , onRing]) => {
    const live = succ.findIndex((rank) => rank !== node && !frame.dead.includes(rank));
    return [node, prdc, live < 0 ? succ : succ.slice(0, live + 1), 0, onRing];
  })};
}

/**
 * A pointer that is missing has no arrow to be red, so its node is.
 * @param {LogFrame} frame
 */
function redNodes(frame) {
  const lacking = frame.shown.filter(([node, prdc, succ]) =>
    (prdc === null && roleOf(frame, node, -1) === "culprit") ||
    (succ.length === 0 && roleOf(frame, node, 0) === "culprit")).map(([node]) => node);
  return frame.culprits.node === null ? lacking : [...lacking, frame.culprits.node];
}

/** @param {Log} data @param {LogFrame} frame */
function logTable(data, frame) {
  /** @param {Rank} node */
  const mends = (node) => frame.expected.filter(([owner]) => owner === node)
    .flatMap(([, pointer, target]) => [html("span", "muted", `${pointer} `),
      namedLabel(data, data.ids[target], "id")]);
  /** @param {Rank} node @param {(Node | string)[][]} cells */
  const row = (node, cells) => html("tr", node === frame.actor ? "acting" : "",
    html("td", "", tableEntry(data, frame, node, frame.culprits.node === node ? "culprit" : "")),
    ...cells.map((cell) => html("td", "", ...cell)),
    ...(data.labels.size > 0 ? [html("td", "whole-id", data.ids[node])] : []));
  const rows = frame.shown.map(([node, prdc, succ]) => row(node, [
    mends(node), [tableEntry(data, frame, prdc, roleOf(frame, node, -1))],
    (succ.length > 0 ? succ : [null])
      .map((rank, slot) => tableEntry(data, frame, rank, roleOf(frame, node, slot))),
  ]));
  rows.push(...frame.dead.map((node) => row(node, [[], [html("span", "muted", "dead")], []])));
  return table(["node", "should have", "prdc", "succ",
    ...(data.labels.size > 0 ? ["identifier"] : [])], rows);
}

/** @param {LogFrame} frame */
function shapeText({wrong: [successors, predecessors], shape}) {
  const [rings, loops, stragglers, stranded] = shape;
  /** @param {number} count @param {string} noun @param {string} rest */
  const some = (count, noun, rest = "") => count > 0 ? [counted(count, noun) + rest] : [];
  return [
    ...(successors + predecessors === 0 ? ["no wrong pointer"] : []),
    ...some(successors, "wrong successor"), ...some(predecessors, "wrong predecessor"),
    ...(rings > 1 ? [`split into ${grouped(rings)} rings`] : []), ...some(loops, "loop"),
    ...some(stragglers, "straggler"), ...some(stranded, "member", " with no live successor"),
  ].join(" · ");
}

/** @param {Log} data @param {LogFrame} frame */
function logPanel(data, frame) {
  const actor = frame.actor === null ? [] : [namedLabel(data, data.ids[frame.actor], "label")];
  const event = {
    state: ["a new state of ", ...actor], fail: [...actor, " failed"],
    settled: ["repair should have finished"], lookup: ["a wrong lookup"],
    fault: ["the log reports a fault"], end: ["the last state"],
  }[frame.event];
  const facts = [counted(frame.members, "member"), frame.settled ? "settled" : "not settled"];
  return [
    html("h2", "step", frame.line > 0 ? `At ${lineText(frame)}` : "The log has only its header"),
    html("p", "muted", [...facts, shapeText(frame)].join(" · ")),
    html("pre", "change", ...event),
    logTable(data, frame),
  ];
}

/** @param {Log} data */
function lookupsCard(data) {
  const {count, wrong, listed} = data.lookups;
  /** @param {string | null} id @param {string} role */
  const cell = (id, role) => html("td", "",
    id === null ? html("span", `id ${role}`, "none") : namedLabel(data, id, `id ${role}`));
  const rows = listed.map(({place, node, key, owner, expected}) => html("tr", "",
    html("td", "muted", place), cell(node, ""), html("td", "", html("span", "id", key)),
    cell(owner, "culprit"), cell(expected, "")));
  const title = `Lookups while settled: ${grouped(wrong)} of ${grouped(count)} wrong`;
  return html("section", "card lookups", html("h2", "", title),
    ...(wrong > rows.length ? [html("p", "muted", `The first ${rows.length} are listed.`)] : []),
    ...(wrong > 0 ? [table(["", "asked at", "key", "found", "the owner is"], rows)] : []));
}

/** @param {Log} data @param {Cause} cause */
function logFaultCard(data, cause) {
  const definition = definitionOf(data.definitions, cause.property);
  return html("section", "card fault", html("h2", "", `${cause.property} at ${lineText(cause)}`),
    html("pre", "story", ...labelled(data, data.story)), html("p", "definition muted", definition),
    glossary(data.definitions, `${definition} ${data.story}`, []));
}

/** @param {Log} data */
function logLegend({frames}) {
  /** @param {(frame: LogFrame) => boolean} test @param {string} kind @param {string} text */
  const where = (test, kind, text) => frames.some(test) ? {[kind]: text} : {};
  return legendOf({
    succ: "successor", later: "successor after a dead one", prdc: "predecessor",
    ...where(({culprits}) => culprits.pointers.length > 0, "culprit", "wrong while settled"),
    ...where(({culprits}) => culprits.consequences.length > 0, "consequence", "not yet repaired"),
  }, {
    member: "member", "member appendage": "on no ring", dead: "dead",
    ...where(({actor}) => actor !== null, "member actor", "this line's node"),
    ...where(({elsewhere}) => elsewhere.length > 0, "elsewhere", "member further off"),
    ...where((frame) => redNodes(frame).length > 0, "culprit", "at fault, or lacks a pointer"),
  });
}

/** @param {Log} data */
function logNotes(data) {
  const notes = [];
  if (data.stride > 1) {
    notes.push(`Summarized: the slider and the charts have one change in ${grouped(data.stride)},`,
      `${data.cause ? "the fault " : ""}and the last state.`);
  }
  if (data.frames.some((frame) => frame.shown.length < frame.members)) {
    notes.push("The drawing shows the neighbourhood of the line's node or the first wrong pointer;",
      "counts and charts cover the whole network.");
  }
  if (data.r !== null && data.r > data.list_entries) {
    notes.push(`Lists are cut to ${data.list_entries} entries.`);
  }
  return notes.length > 0 ? [html("p", "muted summary", notes.join(" "))] : [];
}

/** @param {HTMLElement} page @param {Log} data */
function showLog(page, data) {
  const {frames, cause} = data;
  const faultIndex = frames.findIndex((frame) => frame.is_cause);
  const [picture, panel] = [html("div", ""), html("div", "card")];
  const {bar, slider} = stepControls(frames.length - 1, faultIndex, show);
  const overTime = html("div", "charts");
  const isStill = frames.length === 1;
  page.append(pageHeader(data, [`${data.bits} bits`, ...(data.r ? [`r = ${data.r}`] : [])]),
    ...(cause ? [logFaultCard(data, cause)] : []), ...(isStill ? [] : [bar]), ...logNotes(data),
    html("div", "stage", html("div", "card", picture, logLegend(data),
      glossary(data.definitions, "settled prdc succ", [])), panel),
    ...(data.sequence.inputs.length > 0 ? [sequenceCard(data.sequence)] : []),
    ...(data.lookups.count > 0 ? [lookupsCard(data)] : []), overTime);
  /** @type {TimeCharts<LogFrame>} */
  const series = {
    "Members": {Members: (f) => f.members},
    "Wrong pointers": {successors: (f) => f.wrong[0], predecessors: (f) => f.wrong[1]},
  };
  const currentStep = () => frames[slider.valueAsNumber].step;
  const charts = isStill ? [] : addTimeCharts(overTime, data, series, currentStep, show);
  show(faultIndex >= 0 ? faultIndex : frames.length - 1);

  /** @param {number} wanted */
  function show(wanted) {
    const frame = frames[Math.max(0, Math.min(wanted, frames.length - 1))];
    slider.valueAsNumber = frames.indexOf(frame);
    slider.setAttribute("aria-valuetext", lineText(frame));
    picture.replaceChildren(drawRing(data, withHeadsOnly(frame), redNodes(frame)));
    panel.replaceChildren(...logPanel(data, frame));
    for (const chart of charts) chart.draw();
  }
}
