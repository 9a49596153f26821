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
 * With controls and direction overrides spelled out, so that no name can pass for another.
 * @param {string} text
 */
export function spelled(text) {
  return text.replace(/[\\\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (odd) => (odd === "\\" ? "\\\\" : `\\u{${odd.codePointAt(0)?.toString(16)}}`));
}

/**
 * A long name breaks after a slash if it can, and anywhere if it must.
 * @param {string} text
 */
export function name(text) {
  return element("span", { className: "name" }, ...spelled(text).split(/(?<=\/)/).flatMap((part, i) => [i > 0 && element("wbr"), part]));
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
 */
export function table(headings, rows) {
  const head = element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)));
  const body = rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell))));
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
 * @param {() => void} submit
 */
export function oneFieldForm(label, input, action, submit) {
  const form = element("form", {}, labelled(label, input), element("button", {}, action));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return form;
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
 * @param {Record<string, string>} choices
 */
export function address(view, choices) {
  return `#${view}?${new URLSearchParams(choices)}`;
}

/** What the address says after the name of the view. */
export function currentChoices() {
  return new URLSearchParams(location.hash.slice(location.hash.indexOf("?") + 1 || location.hash.length));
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
  return element("section", { className: "card" }, element("h2", {}, heading), ...children);
}
