import { address, announced, button, element, labelled, name, spellTime } from "./dom.js";

export const pageSize = 100;

/**
 * A path, as a link to its history.
 * @param {{root: string, path: string}} place
 * @param {string} label
 */
export function historyLink({ root, path }, label = path) {
  return element("a", { href: address("history", { place: `${root}:${path}` }) }, name(label));
}

/**
 * @param {import("./main.js").Occasion} occasion
 * @returns {number} how many items lie before the page that was chosen
 */
export const skipped = ({ choices }) => (Math.max(Number.parseInt(choices.page) || 1, 1) - 1) * pageSize;

/**
 * @param {import("./main.js").Occasion} occasion
 * @param {number} total
 */
export function pager(occasion, total) {
  const first = skipped(occasion);
  const page = first / pageSize + 1;
  const pages = Math.max(Math.ceil(total / pageSize), 1);
  /** @param {number} wanted */
  const turnTo = (wanted) => wanted >= 1 && wanted <= pages && wanted !== page && (() => occasion.choose({ page: wanted > 1 ? String(wanted) : "" }));
  const [from, to, all] = [first + 1, Math.min(first + pageSize, total), total].map((count) => count.toLocaleString("en"));
  const position = announced(element("span", { className: "faint", id: "position" }, first < total ? `${from} to ${to} of ${all}` : `This page lies past the last of ${all}`));
  const turns = [button("previous", "Previous", turnTo(Math.min(page - 1, pages))), button("next", "Next", turnTo(page + 1)), button("last", "Last", turnTo(pages))];
  return (pages > 1 || page > 1) && element("div", { className: "controls pages" }, ...turns, position);
}

/**
 * Each of its controls stands for the choice that has its id.
 * @param {import("./main.js").Occasion} occasion
 * @param {[label: string, id: string, typeOrOptions: string | [value: string, label: string][]][]} controls
 */
export function choicesForm({ choices, choose }, controls) {
  const labels = controls.map(([label, id, sort]) => {
    const chosen = choices[id] ?? "";
    if (typeof sort === "string") return labelled(label, element("input", { id, type: sort, defaultValue: chosen, spellcheck: false }));
    const options = new Map([...sort, ...(sort.some(([value]) => value === chosen) ? [] : /** @type {[string, string][]} */ ([[chosen, chosen]]))]);
    return labelled(label, element("select", { id }, ...[...options].map(([value, text]) => new Option(text, value, value === chosen, value === chosen))));
  });
  /** @param {Event} event */
  function oninput({ target }) {
    const { id, value } = /** @type {HTMLInputElement} */ (target);
    choose({ [id]: value, page: "" });
  }
  return element("form", { className: "controls", id: "choices", oninput, onsubmit: (event) => event.preventDefault() }, ...labels);
}

/**
 * @param {import("./api.js").Status} status
 * @returns {[string, string][]}
 */
export const rootOptions = ({ roots }) => [["", "All"], ...roots.map((root) => /** @type {[string, string]} */ ([root.name, root.name]))];

const dayMilliseconds = 86_400_000;

/**
 * @param {string | undefined} day from a date field
 * @param {number} daysLater
 * @returns {string | undefined} when it starts in UTC, but no earlier than 1970, for a year that is half typed
 */
export function startOf(day, daysLater = 0) {
  return day ? new Date(Math.max(Date.parse(day) || 0, 0) + daysLater * dayMilliseconds).toISOString() : undefined;
}

/** @param {import("./api.js").Tallied} answer */
export function coverageLine(answer) {
  return element("p", { className: "faint", id: "coverage" }, `Coverage: ${answer.coverageNote}.`);
}

/** @param {import("./api.js").Problem[]} problems */
export function problemList(problems) {
  const shown = problems.slice(0, pageSize).map((problem) => element("p", { className: "unknown" }, "Not checked: ", name(`${problem.root}${problem.path === "." ? "" : `:${problem.path}`}: ${problem.cause}`)));
  return problems.length > 0 && element("div", { id: "problems" }, ...shown.slice(0, 5), shown.length > 5 && element("details", {}, element("summary", {}, `and ${problems.length - 5} more`), ...shown.slice(5)));
}

/** @type {Record<string, string>} */
const gapCauses = { "no-daemon": "No daemon was watching", "events-lost": "Events were lost", "clock-set-back": "The clock was set back", pruned: "The journal is pruned",
  unwatched: "A root was not watched", unreadable: "Not all of a root could be read", "scan-failed": "The scans of a root failed",
  backlog: "The daemon was behind with a root", "not-taken": "The daemon could not take a configured root" };

/** @param {import("./api.js").Gap[]} gaps */
export function gapList(gaps) {
  const lines = gaps.slice(-pageSize).map((gap) => element("p", { className: "faint" }, `${gap.root ? `${gap.root}: ` : ""}${gapCauses[gap.cause] ?? gap.cause} from ${spellTime(gap.from)} until ${gap.until ? spellTime(gap.until) : "now"}.`));
  return gaps.length > 0 && element("details", { id: "gaps" }, element("summary", {}, `Gaps in which a change that was undone may be missing: ${gaps.length}`), ...lines);
}
