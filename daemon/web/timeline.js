import { card, element, name, spellTime } from "./dom.js";

const width = 1000;
const narrowest = 3;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  made.append(...children);
  return made;
}

/**
 * A bar for each root, filled where it was observed.
 * @param {string[]} roots
 * @param {import("./api.js").Span[]} spans
 * @param {number} since
 * @param {number} until
 */
export function timeline(roots, spans, since, until) {
  /** @param {string | null} when */
  const position = (when) => (width * (Math.min(Math.max(when ? Date.parse(when) : until, since), until) - since)) / Math.max(until - since, 1);
  /** @param {import("./api.js").Span} span */
  function stretch({ from, until: end }) {
    const length = Math.max(position(end) - position(from), narrowest);
    const title = shape("title", {}, `Observed from ${spellTime(from)} until ${end ? spellTime(end) : "now"}`);
    return shape("rect", { x: Math.min(position(from), width - length), width: length, height: 1 }, title);
  }
  const bars = roots.map((root) => {
    const own = spans.filter((span) => span.root === root).map(stretch);
    return element("div", {}, name(root), shape("svg", { class: "timeline", viewBox: `0 0 ${width} 1`, preserveAspectRatio: "none", role: "img", "aria-label": `When ${root} was observed` }, ...own));
  });
  const axis = element("div", { className: "axis" }, ...[spellTime(since), "Blue is observed", spellTime(until)].map((text) => element("span", {}, text)));
  return card("What was observed", ...bars, axis);
}
