// Elements are built only here, and strings become text nodes, so input can never be markup.
"use strict";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/** @param {string[]} heads @param {HTMLElement[]} rows */
function table(heads, rows) {
  const head = html("thead", "", html("tr", "", ...heads.map((text) => html("th", "", text))));
  return html("div", "scrolls", html("table", "", head, html("tbody", "", ...rows)));
}

/** @param {number} number */
function grouped(number) {
  return number.toLocaleString("en-US");
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} verdict */
function badge(verdict) {
  const tone = verdict === "held" ? "good" : /^(violated|crashed)$/.test(verdict) ? "bad" : "warn";
  return html("span", `badge ${tone}`, verdict);
}

/** @param {RunData | SweepData} data @param {string[]} facts */
function pageHeader(data, facts) {
  return html("header", "", html("h1", "", badge(data.verdict), " ", data.name),
    html("p", "muted", [data.kind, ...facts].join(" · ")));
}
