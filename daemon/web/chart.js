import { counted, element, spellTime } from "./dom.js";

const bars = 60;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  return made;
}

/**
 * How many of the times fall into each stretch, from the first of them to the last.
 * @param {number[]} times in milliseconds
 */
export function histogram(times) {
  const last = times.reduce((a, b) => Math.max(a, b)) + 1;
  const first = Math.min(times.reduce((a, b) => Math.min(a, b)), last - bars * 1000);
  const step = (last - first) / bars;
  /** @type {number[]} */
  const counts = new Array(bars).fill(0);
  for (const when of times) counts[Math.floor((when - first) / step)] += 1;
  const most = Math.max(...counts);
  const summary = `Changes over time, up to ${most.toLocaleString("en")} a bar`;
  const chart = shape("svg", { class: "chart", viewBox: `0 0 ${bars} 100`, preserveAspectRatio: "none", role: "img", "aria-label": summary });
  counts.forEach((count, i) => {
    const height = count && Math.max((100 * count) / most, 3);
    const bar = chart.appendChild(shape("rect", { x: i + 0.08, y: 100 - height, width: 0.84, height }));
    bar.appendChild(shape("title")).textContent = `${counted(count, "change")} from ${spellTime(first + i * step)}`;
  });
  const axis = [spellTime(first), summary, spellTime(last)].map((text) => element("span", {}, text));
  return element("div", { className: "card" }, chart, element("div", { className: "axis" }, ...axis));
}
