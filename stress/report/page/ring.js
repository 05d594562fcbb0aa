// Draws one frame as the paper draws a ring. Nodes are evenly spaced, in identifier order.

const RING_RADIUS = 200;
const NODES_WITH_FIXED_PLACES = 24;

/** @typedef {{x: number, y: number}} Place */

/** @param {Frame} frame */
function ranksIn(frame) {
  return [...frame.shown.map(([node]) => node), ...frame.dead, ...frame.elsewhere];
}

/** @param {string} id */
function shortId(id) {
  return id.length > 8 ? `${id.slice(0, 5)}…${id.slice(-2)}` : id;
}

/** @param {Frame} frame @param {Rank} node @param {number} slot */
function offends(frame, node, slot) {
  return frame.offending.some((pointer) => pointer[0] === node && pointer[1] === slot);
}

/**
 * In a small run every node keeps its place, so that only pointers move between steps.
 * @param {RunData} data @param {Frame} frame
 * @returns {Map<Rank, number>} Angles, clockwise from the top.
 */
function anglesOf(data, frame) {
  const fixed = data.ids.length <= NODES_WITH_FIXED_PLACES;
  const ranks = fixed ? [...data.ids.keys()] : ranksIn(frame).sort((a, b) => a - b);
  if (frame.shown.length === frame.members) {
    return new Map(ranks.map((rank, i) => [rank, (2 * Math.PI * i) / ranks.length]));
  }
  // A neighbourhood is an arc, open at the bottom, that begins with its first member's predecessor.
  const [first, prdc] = frame.shown[0];
  const outside = prdc !== null && frame.shown.every(([node]) => node !== prdc);
  const start = ranks.indexOf(outside ? prdc : first);
  return new Map(ranks.map((rank, i) => {
    const offset = ((i - start + ranks.length) % ranks.length) - (ranks.length - 1) / 2;
    return [rank, (2 * Math.PI * offset) / (ranks.length + 2)];
  }));
}

/** @param {number} angle @param {number} radius @returns {Place} */
function polar(angle, radius) {
  return {x: radius * Math.sin(angle), y: -radius * Math.cos(angle)};
}

/** @param {Place} from @param {Place} to @param {number} distance @returns {Place} */
function towards(from, to, distance) {
  const share = distance / Math.hypot(to.x - from.x, to.y - from.y);
  return {x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share};
}

/**
 * Each slot has a bend of its own, so that pointers between the same two nodes stay apart.
 * @param {number} fromAngle @param {number} toAngle @param {number} slot @param {number} size
 */
function pointerPath(fromAngle, toAngle, slot, size) {
  /** @param {Place} place */
  const text = (place) => `${place.x.toFixed(1)} ${place.y.toFixed(1)}`;
  const [from, to] = [polar(fromAngle, RING_RADIUS), polar(toAngle, RING_RADIUS)];
  if (fromAngle === toAngle) {
    const [a, b] = [-0.3, 0.3].map((turn) => polar(fromAngle + turn, 125 - 14 * slot));
    const ends = [towards(from, a, size), towards(to, b, size + 3)];
    return `M${text(ends[0])} C${text(a)} ${text(b)} ${text(ends[1])}`;
  }
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const backward = Math.sin(toAngle - fromAngle) < 0;
  const later = backward ? -(16 * slot + length / 6) : 14 + 16 * slot;
  const inward = slot < 0 ? -Math.max(16, length / 14) : slot === 0 ? -length / 7 : later;
  const bend = {
    x: (from.x + to.x) / 2 - (dy * inward) / length,
    y: (from.y + to.y) / 2 + (dx * inward) / length,
  };
  return `M${text(towards(from, bend, size))} Q${text(bend)} ${text(towards(to, bend, size + 3))}`;
}

/** @param {string} kind @param {string} path */
function pointerShape(kind, path) {
  const head = kind.includes("offending") ? "offending" : kind.split(" ")[0];
  return svg("path", {class: `pointer ${kind}`, d: path, "marker-end": `url(#head-${head})`});
}

function arrowheads() {
  return svg("defs", {}, ...["succ", "later", "prdc", "offending"].map((kind) => svg("marker", {
    id: `head-${kind}`, class: `head-${kind}`, viewBox: "0 0 10 10", refX: 8, refY: 5,
    markerWidth: 9, markerHeight: 9, markerUnits: "userSpaceOnUse", orient: "auto",
  }, svg("path", {d: "M0 1 L10 5 L0 9 z"}))));
}

/** @param {Frame} frame @returns {Map<Rank, string>} */
function nodeKinds(frame) {
  const kinds = new Map();
  for (const [node, , , principal, onRing] of frame.shown) {
    kinds.set(node, `${principal ? "principal" : "member"}${onRing ? "" : " appendage"}`);
  }
  for (const node of frame.dead) kinds.set(node, "dead");
  for (const node of frame.elsewhere) kinds.set(node, "elsewhere");
  return kinds;
}

/** @param {string} kind @param {Place} place @param {number} size */
function nodeShape(kind, {x, y}, size) {
  const group = svg("g", {class: `node ${kind}`, transform: `translate(${x} ${y})`});
  const side = 1.75 * size;
  if (kind.includes("actor")) group.append(svg("circle", {class: "halo", r: size + 7}));
  group.append(kind.includes("appendage")
    ? svg("rect", {class: "body", x: -side / 2, y: -side / 2, width: side, height: side, rx: 2})
    : svg("circle", {class: "body", r: kind.includes("elsewhere") ? size / 2 : size}));
  const arm = size / 2;
  const cross = `M${-arm} ${-arm} L${arm} ${arm} M${-arm} ${arm} L${arm} ${-arm}`;
  if (kind.includes("dead")) group.append(svg("path", {class: "cross", d: cross}));
  return group;
}

/** @param {string} id @param {number} angle @param {boolean} crowded */
function nodeLabel(id, angle, crowded) {
  const {x, y} = polar(angle, RING_RADIUS + (crowded ? 18 : 32));
  const left = x < -1;
  const turn = crowded ? (angle * 180) / Math.PI + (left ? 90 : -90) : 0;
  return svg("text", {
    transform: `translate(${x} ${y}) rotate(${turn})`,
    "text-anchor": !crowded ? "middle" : left ? "end" : "start",
  }, shortId(id));
}

/** @param {RunData} data @param {Frame} frame */
function drawRing(data, frame) {
  const angles = anglesOf(data, frame);
  /** @param {Rank} rank */
  const angle = (rank) => angles.get(rank) || 0;
  const size = Math.max(3, Math.min(12, 240 / angles.size));
  const crowded = data.ids[data.ids.length - 1].length > 3;
  const reach = RING_RADIUS + (crowded ? 115 : 50);
  const ring = svg("svg", {
    class: "ring", viewBox: `${-reach} ${-reach} ${2 * reach} ${2 * reach}`,
    role: "img", "aria-label": "The ring; the table of members has the same pointers",
  }, arrowheads());
  const onTop = [];
  for (const [node, prdc, succ] of frame.shown) {
    for (const [index, target] of [prdc, ...succ].entries()) {
      if (target === null) continue;
      const path = pointerPath(angle(node), angle(target), index - 1, size);
      const kind = ["prdc", "succ"][index] || "later";
      if (offends(frame, node, index - 1)) onTop.push(pointerShape(`${kind} offending`, path));
      else ring.append(pointerShape(kind, path));
    }
  }
  ring.append(...onTop);
  for (const [node, kind] of nodeKinds(frame)) {
    const place = polar(angle(node), RING_RADIUS);
    const shape = nodeShape(node === frame.actor ? `${kind} actor` : kind, place, size);
    shape.append(svg("title", {}, `${data.ids[node]}: ${kind}`));
    ring.append(shape, nodeLabel(data.ids[node], angle(node), crowded));
  }
  if (frame.shown.length < frame.members) {
    ring.append(svg("text", {class: "aside", "text-anchor": "middle"},
      `${frame.shown.length} of ${grouped(frame.members)} members`));
  }
  return ring;
}

/** @param {boolean} partial Whether some frame shows only a neighbourhood. */
function ringLegend(partial) {
  /** @param {SVGElement} shape @param {string} text */
  const entry = (shape, text) =>
    html("li", "", svg("svg", {viewBox: "-14 -12 28 24"}, shape), text);
  const pointers = {
    succ: "successor", later: "later successor", prdc: "predecessor", "succ at-fault": "at fault",
  };
  const nodes = {
    principal: "principal", member: "skipped member", "member appendage": "appendage", dead: "dead",
    "member actor": "took the step", ...(partial ? {elsewhere: "member further off"} : {}),
  };
  return html("ul", "legend",
    ...Object.entries(pointers).map(([kind, text]) =>
      entry(svg("path", {class: `pointer ${kind}`, d: "M-13 0 H13"}), text)),
    ...Object.entries(nodes).map(([kind, text]) =>
      entry(nodeShape(kind, {x: 0, y: 0}, kind.includes("actor") ? 5 : 7), text)));
}
