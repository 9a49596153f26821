import { ask } from "./api.js";
import { element } from "./dom.js";
import { choicesForm, gapList, problemList, rootOptions, startOf } from "./parts.js";
import { saveButton } from "./saving.js";
import { timeline } from "./timeline.js";

const weekMilliseconds = 7 * 86_400_000;

/** @param {import("./main.js").Occasion} occasion */
export function form(occasion) {
  return choicesForm(occasion, [
    ["From (UTC; a week ago if empty)", "from", "date"],
    ["To", "to", "date"],
    ["Root", "root", rootOptions(occasion.status)],
  ]);
}

/** @type {import("./main.js").View["load"]} */
export async function load({ choices: { from, to, root } }) {
  const end = startOf(to, 1);
  const until = end && Date.parse(end) < Date.now() ? end : undefined;
  const last = until ? Date.parse(until) : Date.now();
  const period = { root, since: startOf(from) ?? new Date(last - weekMilliseconds).toISOString(), until };
  /** @type {import("./api.js").Log} */
  const { spans = [], gaps = [], problems = [] } = await ask("log", { ...period, limit: 1, lastListing: true });
  const formats = /** @type {const} */ (["html", "csv", "json"]);
  return ({ roots }, controls) => [
    element("h1", {}, "Report"),
    element("p", { className: "faint" }, "The report has each root with its rules, every change and what became of it, every decision, and the gaps."),
    controls,
    element("div", { className: "controls" }, ...formats.map((format) => saveButton(`save-${format}`, `Save as ${format.toUpperCase()}`, ["report", period, format, "report"]))),
    problemList(problems),
    timeline(root ? [root] : [...new Set([...roots.map((one) => one.name), ...spans.map((span) => span.root)])], spans, Date.parse(period.since), last),
    gapList(gaps),
  ];
}
