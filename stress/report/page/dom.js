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

/** @param {string} text @param {number} most Characters, counting the ellipsis. */
function shortened(text, most) {
  const characters = [...text];
  return characters.length <= most ? text : `${characters.slice(0, most - 1).join("")}…`;
}

/**
 * Keeps the end too, since that is where numbered hosts differ.
 * @param {string} name @param {number} most Characters, at least 5.
 */
function shortName(name, most) {
  const characters = [...name];
  if (characters.length <= most) return name;
  return shortened(name, most - 3) + characters.slice(-3).join("");
}

/** @param {string} verdict */
function badge(verdict) {
  const tone = verdict === "held" ? "good" : /^(violated|crashed)$/.test(verdict) ? "bad" : "warn";
  return html("span", `badge ${tone}`, verdict);
}

/** @param {RunData | LogData | SweepData | HistoryData} data @param {string[]} facts */
function pageHeader(data, facts) {
  return html("header", "", html("h1", "", badge(data.verdict), " ", data.name),
    html("p", "muted", [data.kind, ...facts].join(" · ")),
    ...data.warnings.map((warning) => html("p", "card warning", `Warning: ${warning}`)));
}

/**
 * Empty for a name that only a user's file knows.
 * @param {Definitions} definitions @param {string} name
 */
function definitionOf({properties, causes}, name) {
  const definition = new Map(Object.entries({...properties, ...causes})).get(name);
  if (!definition) return "";
  return name in properties ? `${name} requires that ${definition}.` : `${name}: ${definition}.`;
}

/**
 * Defines the terms that `text` uses, and those that their definitions use.
 * @param {Definitions} definitions @param {string} text
 * @param {string[]} known Names that are defined nearby.
 */
function glossary(definitions, text, known) {
  const terms = Object.entries({...definitions.terms, Ideal: definitions.properties.Ideal})
    .filter(([term]) => !known.includes(term));
  /** @param {string} words */
  const usedIn = (words) => terms.filter(([term]) => new RegExp(`\\b${term}s?\\b`).test(words));
  return html("ul", "glossary muted", ...usedIn(`${text} ${usedIn(text).flat().join(" ")}`)
    .map(([term, definition]) => html("li", "", html("dfn", "", term), `: ${definition}`)));
}
