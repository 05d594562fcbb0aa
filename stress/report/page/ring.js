// Draws one frame as the paper draws a ring. Nodes are evenly spaced, in identifier order.

const RING_RADIUS = 200;
const NODES_WITH_FIXED_PLACES = 24;
const LONGEST_WHOLE_ID = 8;
const LONGEST_NAME_ON_RING = 12;

/** @typedef {{x: number, y: number}} Place */

/** @param {Picture} frame */
function ranksIn(frame) {
  return [...frame.shown.map(([node]) => node), ...frame.dead, ...frame.elsewhere];
}

/**
 * The fault's message may name what should have been, and is in no state.
 * @param {{ids: string[], story: string}} data
 */
function idsNamedIn({ids, story}) {
  const words = story.match(/\b(0x)?[0-9a-f]+\b/gi) || [];
  const hasLongIds = ids.some((id) => digitsOf(id).length > LONGEST_WHOLE_ID);
  const named = words.filter((word) => hasLongIds && digitsOf(word).length > LONGEST_WHOLE_ID);
  return [...new Set([...ids, ...named])];
}

/** @param {string} id */
function digitsOf(id) {
  return id.replace(/^0x/i, "");
}

/**
 * Short labels that differ and sort as the identifiers do: the first digits after padding to one
 * width, and for identifiers that share those, the digits at which they part.
 * @param {string[]} ids All decimal or all hexadecimal.
 * @returns {Map<string, string>} Empty if none is long.
 */
function labelsOf(ids) {
  const width = ids.reduce((most, id) => Math.max(most, digitsOf(id).length), 0);
  if (width <= LONGEST_WHOLE_ID) return new Map();
  /** @param {string} id */
  const padded = (id) => digitsOf(id).padStart(width, "0");
  /**
   * @param {string[]} group They agree before `from`.
   * @param {number} from @param {number} length
   * @returns {string[]} What follows `from` in their labels.
   */
  const tails = (group, from, length) => {
    if (group.length === 1 && from > 0) return [from < width ? "…" : ""];
    let start = from;
    while (from > 0 && start + length < width && group[0][start] === group[group.length - 1][start])
      ++start;
    // An ellipsis saves nothing over so few digits.
    const shownFrom = start - from > 2 ? start : from;
    /** @type {Map<string, string[]>} */
    const parts = new Map();
    for (const id of group) {
      const digits = id.slice(shownFrom, start + length);
      if (!parts.has(digits)) parts.set(digits, []);
      parts.get(digits)?.push(id);
    }
    return [...parts].flatMap(([digits, part]) => tails(part, start + length, 2)
      .map((tail) => `${shownFrom > from ? "…" : ""}${digits}${tail}`));
  };
  const prefix = /^0x/i.test(ids[0]) ? "0x" : "";
  const length = Math.max(4, `${ids.length}`.length + 2);
  const sorted = [...new Set(ids.map(padded))].sort();
  const labels = new Map(tails(sorted, 0, length).map((tail, i) => [sorted[i], tail]));
  return new Map(ids.map((id) => [id, prefix + labels.get(padded(id))]));
}

/** @param {Drawing} data @param {Rank} rank */
function labelOf({ids, labels}, rank) {
  return labels.get(ids[rank]) || ids[rank];
}

/** @param {Drawing} data @param {string} id */
function wholeName({names}, id) {
  return names?.has(id) ? `${id} (${names.get(id)})` : id;
}

/**
 * What is written by a node: its host's name, if it has one, and its label.
 * @param {Drawing} data @param {Rank} rank
 */
function labelLines(data, rank) {
  const name = data.names?.get(data.ids[rank]);
  return [...(name ? [shortName(name, LONGEST_NAME_ON_RING)] : []), labelOf(data, rank)];
}

/**
 * @param {Picture} frame @param {Rank} node @param {number} slot
 * @returns {"culprit" | "consequence" | ""}
 */
function roleOf({culprits}, node, slot) {
  /** @param {Pointer} pointer */
  const isIt = (pointer) => pointer[0] === node && pointer[1] === slot;
  if (!culprits) return "";
  if (culprits.pointers.some(isIt)) return "culprit";
  return culprits.consequences.some(isIt) ? "consequence" : "";
}

/** @param {Picture} frame */
function hasCulprit({culprits}) {
  if (!culprits) return false;
  return culprits.node !== null || culprits.pointers.length + culprits.waits.length > 0;
}

/**
 * Where one of its pointers is at fault, that alone is red.
 * @param {Picture} frame @param {Rank} node
 */
function isCulprit({culprits}, node) {
  return culprits !== undefined && culprits.node === node && culprits.pointers.length === 0;
}

/**
 * In a small run every node keeps its place, so that only pointers move between steps.
 * @param {Drawing} data @param {Picture} frame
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
  const head = kind.trim().split(" ").pop();
  return svg("path", {class: `pointer ${kind}`, d: path, "marker-end": `url(#head-${head})`});
}

function arrowheads() {
  const kinds = ["succ", "later", "prdc", "consequence", "culprit"];
  return svg("defs", {}, ...kinds.map((kind) => svg("marker", {
    id: `head-${kind}`, class: `head-${kind}`, viewBox: "0 0 10 10", refX: 8, refY: 5,
    markerWidth: kind === "culprit" ? 15 : 9, markerHeight: 15, markerUnits: "userSpaceOnUse",
    orient: "auto",
  }, svg("path", {d: "M0 1 L10 5 L0 9 z"}))));
}

/** @param {Picture} frame @returns {Map<Rank, string>} */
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

/** @param {Drawing} data @param {Rank} node @param {number} angle @param {boolean} crowded */
function nodeLabel(data, node, angle, crowded) {
  const {x, y} = polar(angle, RING_RADIUS + (crowded ? 18 : 32));
  const left = x < -1;
  const turn = crowded ? (angle * 180) / Math.PI + (left ? 90 : -90) : 0;
  const [first, second] = labelLines(data, node);
  const lines = second === undefined ? [first] : [svg("tspan", {class: "host", x: 0, y: -7}, first),
    svg("tspan", {class: "below", x: 0, y: 8}, second)];
  return svg("text", {
    class: "label", transform: `translate(${x} ${y}) rotate(${turn})`,
    "text-anchor": !crowded ? "middle" : left ? "end" : "start",
  }, ...lines, svg("title", {}, wholeName(data, data.ids[node])));
}

/**
 * A query is drawn straight, or for a pair that waits both ways a little to one side.
 * @param {number} fromAngle @param {number} toAngle @param {number} size @param {string} caption
 */
function waitShape(fromAngle, toAngle, size, caption) {
  if (fromAngle === toAngle) {
    return pointerShape("wait culprit", pointerPath(fromAngle, toAngle, 0, size));
  }
  const [from, to] = [polar(fromAngle, RING_RADIUS), polar(toAngle, RING_RADIUS)];
  /** @param {number} share */
  const beside = (share) => ({
    x: (from.x + to.x) / 2 - (to.y - from.y) * share,
    y: (from.y + to.y) / 2 + (to.x - from.x) * share,
  });
  const bend = beside(0.1);
  const [start, end] = [towards(from, bend, size), towards(to, bend, size + 4)];
  const path = `M${start.x} ${start.y} Q${bend.x} ${bend.y} ${end.x} ${end.y}`;
  const hasRoom = Math.hypot(to.x - from.x, to.y - from.y) > 130;
  return svg("g", {}, pointerShape("wait culprit", path),
    svg("text", {class: "caption", ...beside(0.05)}, hasRoom ? caption : ""));
}

/** @param {Drawing} data */
function waitCaption({cause}) {
  if (cause?.property === "Deadlock") return "waits for";
  return cause?.property === "FalseSuspicion" ? "takes for dead" : "is ignored by";
}

/** @param {Drawing} data @param {Picture} frame @param {Rank[]} red The nodes that are at fault. */
function drawRing(data, frame, red) {
  const angles = anglesOf(data, frame);
  /** @param {Rank} rank */
  const angle = (rank) => angles.get(rank) || 0;
  const size = Math.max(3, Math.min(12, 240 / angles.size));
  const longest = Math.max(...ranksIn(frame).flatMap((node) => labelLines(data, node))
    .map((line) => line.length));
  const crowded = longest > 3;
  const reach = RING_RADIUS + (crowded ? 25 + 10 * Math.max(longest, 6) : 50);
  const ring = svg("svg", {
    class: hasCulprit(frame) ? "ring at-fault" : "ring",
    viewBox: `${-reach} ${-reach} ${2 * reach} ${2 * reach}`,
    role: "img", "aria-label": "The ring; the table of members has the same pointers",
  }, arrowheads());
  /** @type {Record<string, SVGElement[]>} From the bottom up. */
  const layers = {"": [], consequence: [], culprit: []};
  for (const [node, prdc, succ] of frame.shown) {
    for (const [index, target] of [prdc, ...succ].entries()) {
      if (target === null) continue;
      const kind = ["prdc", "succ"][index] || "later";
      const role = roleOf(frame, node, index - 1);
      // Along the rim, a wrong successor would run through the members that it passes over.
      const bend = "lookups" in data && index === 1 && role ? 1 : index - 1;
      const path = pointerPath(angle(node), angle(target), bend, size);
      layers[role].push(pointerShape(`${kind} ${role}`, path));
    }
  }
  const waits = frame.culprits?.waits || [];
  for (const [asker, peer] of waits) {
    layers.culprit.push(waitShape(angle(asker), angle(peer), size, waitCaption(data)));
  }
  // A cycle that leaves the neighbourhood comes back to it through members that are not drawn.
  const leaving = waits.find(([, peer]) => waits.every(([asker]) => asker !== peer));
  const returning = waits.find(([asker]) => waits.every(([, peer]) => peer !== asker));
  if ("deadlock" in data && leaving && returning) {
    const rest = waitShape(angle(leaving[1]), angle(returning[0]), size, "and so on, round to");
    layers.culprit.push(svg("g", {class: "abridged"}, rest));
  }
  ring.append(svg("g", {class: "bystanders"}, ...layers[""]), ...layers.consequence,
    ...layers.culprit);
  for (const [node, kind] of nodeKinds(frame)) {
    const place = polar(angle(node), RING_RADIUS);
    const marks = [node === frame.actor ? "actor" : "", red.includes(node) ? "culprit" : ""];
    const shape = nodeShape([kind, ...marks].join(" "), place, size);
    // A log's page does without the paper's terms.
    const name = "lookups" in data ? kind.replace("appendage", "on no ring") : kind;
    shape.append(svg("title", {}, `${wholeName(data, data.ids[node])}: ${name}`));
    ring.append(shape, nodeLabel(data, node, angle(node), crowded));
  }
  if (frame.shown.length < frame.members) {
    ring.append(svg("text", {class: "aside", "text-anchor": "middle"},
      `${frame.shown.length} of ${grouped(frame.members)} members`));
  }
  return ring;
}

/**
 * @param {boolean} partial Whether some frame shows only a neighbourhood.
 * @param {Culprits | undefined} culprits
 */
function ringLegend(partial, culprits) {
  const pointers = {
    succ: "successor", later: "later successor", prdc: "predecessor",
    ...(culprits?.pointers.length ? {culprit: "the cause"} : {}),
    ...(culprits?.waits.length ? {"wait culprit": "unanswered query"} : {}),
    ...(culprits?.consequences.length ? {consequence: "also involved"} : {}),
  };
  const nodes = {
    principal: "principal", member: "skipped member", "member appendage": "appendage", dead: "dead",
    "member actor": "took the step", ...(partial ? {elsewhere: "member further off"} : {}),
    ...(culprits && culprits.node !== null && !culprits.pointers.length ?
      {culprit: "the cause"} : {}),
  };
  return legendOf(pointers, nodes);
}

/**
 * Each maps a kind to what it means.
 * @param {Record<string, string>} pointers @param {Record<string, string>} nodes
 */
function legendOf(pointers, nodes) {
  /** @param {SVGElement} shape @param {string} text */
  const entry = (shape, text) =>
    html("li", "", svg("svg", {viewBox: "-14 -12 28 24"}, shape), text);
  return html("ul", "legend",
    ...Object.entries(pointers).map(([kind, text]) =>
      entry(svg("path", {class: `pointer ${kind}`, d: "M-13 0 H13"}), text)),
    ...Object.entries(nodes).map(([kind, text]) =>
      entry(nodeShape(kind, {x: 0, y: 0}, kind.includes("actor") ? 5 : 7), text)));
}
