import { keyed } from "./patch.js";

/** @typedef {Node | string | false | undefined} Child */

/**
 * The one way in which anything gets into the page. A string is always text, and never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  fill(made, ...children);
  return made;
}

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * A long name breaks after a slash if it can, and anywhere if it must.
 * @param {string} text
 */
export function name(text) {
  return element("span", { className: "name" }, ...text.split(/(?<=\/)/).flatMap((part, i) => [i > 0 && element("wbr"), part]));
}

/** @param {string | number} when */
export function spellTime(when) {
  return `${new Date(when).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** @param {string | undefined} when */
export function time(when) {
  return when && element("time", { dateTime: when }, spellTime(when));
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/**
 * @param {string[]} headings
 * @param {Child[][]} rows
 * @param {string[]} keys by which a row is known again when others come or go
 */
export function table(headings, rows, keys = []) {
  const head = element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)));
  const body = rows.map((cells, i) => keyed(keys[i] ?? "", element("tr", {}, ...cells.map((cell) => element("td", {}, cell)))));
  // On a narrow screen the cells of a row lie one below another, each with its heading.
  for (const row of body) [...row.cells].forEach((cell, i) => (cell.dataset.heading = headings[i]));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function labelled(label, control) {
  return element("label", {}, label, control);
}

/**
 * @param {string} label
 * @param {HTMLInputElement} input
 * @param {string} action
 * @param {(value: string) => void} submit
 */
export function oneFieldForm(label, input, action, submit) {
  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    submit(/** @type {HTMLFormElement} */ (event.target).querySelector("input")?.value ?? "");
  }
  return element("form", { onsubmit }, labelled(label, input), element("button", {}, action));
}

/**
 * Unlike a disabled button, one that is not ready keeps the focus.
 * @param {string} id
 * @param {string} label
 * @param {(() => void) | false} action
 */
export function button(id, label, action) {
  return element("button", { id, type: "button", ariaDisabled: String(!action), onclick: action || null }, label);
}

/**
 * What a screen reader is to read out when it changes.
 * @template {HTMLElement} Live
 * @param {Live} region
 */
export function announced(region) {
  region.setAttribute("aria-live", "polite");
  return region;
}

/**
 * @param {string} view
 * @param {Record<string, string>} choices those that are empty are left out
 */
export function address(view, choices) {
  return `#${view}?${new URLSearchParams(Object.entries(choices).filter(([, value]) => value))}`;
}

/** @param {[string, Child][]} pairs those without a value are left out */
export function facts(pairs) {
  return element("dl", {}, ...pairs.flatMap(([term, value]) => (value ? [element("dt", {}, term), element("dd", {}, value)] : [])));
}

/**
 * @param {string} heading
 * @param {Child[]} children
 */
export function card(heading, ...children) {
  return keyed(heading, element("section", { className: "card" }, element("h2", {}, heading), ...children));
}
