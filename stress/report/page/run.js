// The page of a trace, a scenario or a recording.

/** @param {Drawing} data @param {string} id @param {string} className */
function idLabel({labels}, id, className) {
  return Object.assign(html("span", className, labels.get(id) || id), {title: id});
}

/**
 * The label, and after it the name of the node's host if it has one.
 * @param {Drawing} data @param {string} id @param {string} className
 */
function namedLabel(data, id, className) {
  const label = idLabel(data, id, className);
  const name = data.names?.get(id);
  if (!name) return label;
  label.classList.add("named");
  label.append(" ", html("bdi", "host", shortName(name, 16)));
  return Object.assign(label, {title: wholeName(data, id)});
}

/**
 * The text, with labels in place of its long identifiers.
 * @param {Drawing} data @param {string} text
 */
function labelled(data, text) {
  // A short word may as well be a count.
  return text.split(/(\w+)/).map((word) =>
    word.length > LONGEST_WHOLE_ID && data.labels.has(word) ? idLabel(data, word, "label") : word);
}

/** @param {Run} data @param {Frame} frame */
function propertyList(data, frame) {
  const cause = frame.culprits && data.cause?.property;
  const items = frame.rejection_reasons.map((rejection, i) => {
    const name = data.properties[i];
    // A ring under churn is seldom Ideal, and that is no fault.
    const falseTone = name === cause ? "culprit" : name === "Ideal" ? "pending" : "consequence";
    return html("li", rejection ? falseTone : "holds", html("b", "", rejection ? "✗" : "✓"), name,
      html("span", "muted", ` ${data.definitions.properties[name]}`),
      ...(rejection ? [html("small", "", ...labelled(data, rejection))] : []));
  });
  const list = html("ul", "properties", ...items);
  if (!cause || data.properties.includes(cause)) return list;
  // Green ticks must not drown a fault that no one state can show.
  const failing = items.filter((item) => item.className !== "holds");
  const holding = items.length - failing.length;
  return html("div", "",
    html("ul", "properties", html("li", "culprit", html("b", "", "✗"), cause), ...failing),
    html("details", "muted",
      html("summary", "", `${holding} properties of the pointers hold, and do not cover this`),
      list));
}

/** @param {Drawing} data @param {Picture} frame @param {Rank | null} rank @param {string} role */
function tableEntry(data, frame, rank, role) {
  return rank === null
    ? html("span", `id ${role}`, "none")
    : namedLabel(data, data.ids[rank], `id ${role}${frame.dead.includes(rank) ? " gone" : ""}`);
}

/** @param {Run} data @param {Frame} frame */
function memberTable(data, frame) {
  /** @param {Rank | null} rank @param {string} role */
  const entry = (rank, role) => tableEntry(data, frame, rank, role);
  const abridged = data.labels.size > 0;
  /** @param {Rank} node @param {(Node | string)[]} prdc @param {(Node | string)[]} succ */
  const row = (node, prdc, succ) => html("tr", node === frame.actor ? "acting" : "",
    html("td", "", entry(node, isCulprit(frame, node) ? "culprit" : "")),
    html("td", "", ...prdc), html("td", "", ...succ),
    ...(abridged ? [html("td", "whole-id", data.ids[node])] : []));
  const rows = frame.shown.map(([node, prdc, succ]) =>
    row(node, [entry(prdc, roleOf(frame, node, -1))],
      succ.map((rank, slot) => entry(rank, roleOf(frame, node, slot)))));
  // These have no pointers to show, but their labels need spelling out too.
  if (abridged) {
    rows.push(...frame.dead.map((node) => row(node, [html("span", "muted", "dead")], [])),
      ...frame.elsewhere.map((node) => row(node, [html("span", "muted", "further off")], [])));
  }
  return table(["node", "prdc", "succ", ...(abridged ? ["identifier"] : [])], rows);
}

/** @param {Run} data @param {Deadlock} deadlock */
function messageList(data, {messages, left_out: leftOut}) {
  const list = html("ol", "messages", ...messages.map(({line, text}, i) =>
    html("li", i + 1 === messages.length ? "culprit" : "", ...labelled(data, text),
      i + 1 === messages.length ? ", which closes the cycle" : "",
      html("span", "muted", line > 0 ? ` line ${line}` : ""))));
  list.start = leftOut + 1;
  const title = leftOut > 0 ? `The last ${messages.length} messages` : "The messages";
  return html("div", "change", html("h3", "", `${title} that led to it`),
    html("div", "scrolls", list));
}

/**
 * Marks what an "actual" line has that the "expected" line above it does not.
 * @param {Run} data @param {string} message
 */
function markedMessage(data, message) {
  return message.split(/^/m).flatMap((line, i, lines) => {
    if (!line.startsWith("actual ") || !lines[i - 1]?.startsWith("expected ")) {
      return labelled(data, line);
    }
    const expected = lines[i - 1].split(/(\w+)/);
    // Words are at the odd places, and the first is the line's name.
    return line.split(/(\w+)/).flatMap((word, j) => j > 1 && j % 2 === 1 && word !== expected[j]
      ? [html("mark", "", ...labelled(data, word))]
      : labelled(data, word));
  });
}

/** @param {Cause | Picture} place */
function lineText({line, file}) {
  return `line ${line}${file ? ` of ${file}` : ""}`;
}

/** @param {Run} data @param {Cause} cause */
function faultCard(data, cause) {
  const definition = definitionOf(data.definitions, cause.property);
  const line = cause.line ? `, ${lineText(cause)}` : "";
  const when = cause.step > 0 ? `at step ${grouped(cause.step)}` : "before any step";
  return html("section", "card fault", html("h2", "", `${cause.property} ${when}${line}`),
    html("pre", "", ...markedMessage(data, data.story)),
    html("p", "definition muted", definition),
    glossary(data.definitions, `${definition} ${data.story}`, [cause.property, "prdc", "succ"]));
}

/**
 * What the page leaves out.
 * @param {RunData} data @param {boolean} partial
 */
function summaryNotes(data, partial) {
  const steps = data.frames[data.frames.length - 1].step;
  const notes = [];
  if (data.frames.length <= steps - data.frames[0].step) {
    const fault = data.cause ? `every step within ${data.detail} of the fault, ` : "";
    notes.push(`Summarized: the slider and the charts have ${fault}the last ${data.detail} steps,`,
      `and one step in ${grouped(data.stride)} elsewhere.`);
  }
  if (partial) {
    notes.push("The drawing shows the neighbourhood of the step or the fault;",
      "properties and charts cover the whole network.");
  }
  if (data.implied_steps) {
    notes.push("Steps that change nothing and were taken as left out:",
      `${grouped(data.implied_steps)}.`);
  }
  if (data.r > data.list_entries) notes.push(`Lists are cut to ${data.list_entries} entries.`);
  return notes.length > 0 ? [html("p", "muted summary", notes.join(" "))] : [];
}

/**
 * @template {Picture} F
 * @param {HTMLElement} parent
 * @param {{kind: string, frames: F[], cause: Cause | null, stride: number}} data
 * @param {TimeCharts<F>} charts
 * @param {() => number} currentStep @param {(index: number) => void} show
 */
function addTimeCharts(parent, data, charts, currentStep, show) {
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
  const unit = data.kind === "observations" ? "observation" : "step";
  const whole = {precision: 0, maxTicksLimit: 6, callback: grouped};
  const max = data.frames[data.frames.length - 1].step;
  return Object.entries(charts).map(([title, series]) => addChart(parent, title, {
    type: "line",
    data: {
      datasets: Object.entries(series).map(([label, value], i) => ({
        label, data: data.frames.map((frame) => ({x: frame.step, y: value(frame)})),
        borderColor: seriesColour(i), backgroundColor: seriesColour(i), borderWidth: 1.5,
        pointRadius: 0, stepped: data.stride === 1,
      })),
    },
    options: {
      interaction: {mode: "index", intersect: false},
      /** @param {Event} _ @param {{index: number}[]} points */
      onClick: (_, points) => points.length > 0 && show(points[0].index),
      scales: {
        x: axis(unit, {type: "linear", min: 0, max, ticks: ticks({...whole, callback: compact})}),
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

/** @param {Run} data @param {number} index */
function stepPanel(data, index) {
  const frame = data.frames[index];
  const steps = data.frames[data.frames.length - 1].step;
  const skipped = index > 0 ? frame.step - data.frames[index - 1].step - 1 : 0;
  const facts = [counted(frame.members, "member"), counted(frame.principals, "principal")];
  if (frame.rings > 1) facts.push(`split into ${frame.rings} rings`);
  if (frame.rings === 1 && data.frames[index - 1]?.rings > 1) facts.push("the rings have merged");
  const deadlock = frame.culprits && data.deadlock;
  if (frame.line > 0 && !deadlock) facts.unshift(lineText(frame));
  if (skipped > 0) facts.push(`${counted(skipped, "step")} left out before this one`);
  const place = steps > 0 ? `Step ${grouped(frame.step)} of ${grouped(steps)}` : "The start state";
  const after = frame.step > 0 ? `after step ${grouped(frame.step)}` : "before any step";
  const change = frame.change || (frame.step === 0 && steps > 0 ? "the start state" : "");
  return [
    html("h2", "step", deadlock ? `Deadlocked ${after}` : place),
    html("p", "muted", facts.join(" · ")),
    deadlock ? messageList(data, deadlock) : html("pre", "change", ...labelled(data, change)),
    memberTable(data, frame),
    propertyList(data, frame),
  ];
}

/** @param {HTMLElement} page @param {Run} data */
function showRun(page, data) {
  const {frames, cause} = data;
  const faultIndex = cause ? frames.findIndex((frame) => frame.step === cause.step) : -1;
  const partial = frames.some((frame) => frame.shown.length < frame.members);
  const [picture, panel] = [html("div", ""), html("div", "card")];
  const {bar, slider} = stepControls(frames.length - 1, faultIndex, show);
  const overTime = html("div", "charts");
  const facts = [`protocol ${data.protocol}`, `${data.bits} bits`, `r = ${data.r}`];
  page.append(pageHeader(data, facts));
  if (cause) page.append(faultCard(data, cause));
  if (data.store_timeline) page.append(timelineCard(data.store_timeline));
  const isStill = frames.length === 1;
  const legend = ringLegend(partial, frames[faultIndex]?.culprits);
  const terms = glossary(data.definitions, "principal best successor appendage prdc succ", []);
  page.append(...(isStill ? [] : [bar]), ...summaryNotes(data, partial),
    html("div", "stage", html("div", "card", picture, legend, terms), panel), overTime);
  /** @type {TimeCharts<Frame>} */
  const series = {
    "Members and principals": {members: (f) => f.members, principals: (f) => f.principals},
    "Error": {
      "dead heads": (f) => f.error[0], pointers: (f) => f.error[1], tails: (f) => f.error[2],
    },
    "Queries so far": {"Queries so far": (f) => f.queries},
  };
  if (frames.some((frame) => frame.rings > 1)) series["Rings"] = {"Rings": (f) => f.rings};
  const currentStep = () => frames[slider.valueAsNumber].step;
  const charts = isStill ? [] : addTimeCharts(overTime, data, series, currentStep, show);
  show(Math.max(faultIndex, 0));

  /** @param {number} wanted */
  function show(wanted) {
    const index = Math.max(0, Math.min(wanted, frames.length - 1));
    slider.valueAsNumber = index;
    slider.setAttribute("aria-valuetext", `step ${frames[index].step}`);
    const red = ranksIn(frames[index]).filter((node) => isCulprit(frames[index], node));
    picture.replaceChildren(drawRing(data, frames[index], red));
    panel.replaceChildren(...stepPanel(data, index));
    for (const chart of charts) chart.draw();
  }
}
