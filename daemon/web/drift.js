import { ask } from "./api.js";
import { groupedChanges } from "./changes.js";
import { counted, element, name } from "./dom.js";
import { choicesForm, coverageLine, gapList, pager, pageSize, problemList, rootOptions, skipped, startOf } from "./parts.js";
import { askForNews, newsCard, readThrough } from "./review.js";
import { acceptCommand, saveButton } from "./saving.js";

/** @typedef {import("./api.js").Drift} Drift */

/** @type {Drift["summary"]["kinds"]} Those of the last answer. */
let kinds = [];

/** @param {import("./main.js").Occasion} occasion */
export function form(occasion) {
  return choicesForm(occasion, [
    ["Paths, such as *.jar or keys/", "filter", "text"],
    ["Root", "root", rootOptions(occasion.status)],
    ["Change", "kind", [["", "All"], ...kinds.map(({ change }) => /** @type {[string, string]} */ ([change, change]))]],
    ["Seen from (UTC)", "from", "date"],
    ["Seen to", "to", "date"],
    ["Also put back within", "since", [["", "No"], ["1d", "A day"], ["7d", "A week"], ["90d", "90 days"]]],
  ]);
}

/**
 * A filter hides changes, and never turns the headline green.
 * @param {Drift} drift
 * @param {string | undefined} root
 */
function headline(drift, root) {
  const where = root ? ` in ${root}` : "";
  const all = drift.total + drift.filtered;
  if (all > 0) return element("h1", { className: "no" }, `Drift${where}: ${counted(all, "change")}${drift.complete ? "" : ", and there may be more"}`);
  return element("h1", { className: drift.verdict }, drift.verdict === "yes" ? `No drift${where}` : `Not all could be checked${where}`);
}

/** @param {Drift} drift */
function footnotes({ caveats, pending, verdict, filtered }) {
  const rests = caveats.map((caveat) => element("p", { className: "faint small" }, name(caveat)));
  const waiting = pending.slice(0, pageSize).map(({ root, path, cause }) => element("p", { className: "faint" }, name(`${root}:${path}${cause ? `: ${cause}` : ""}`)));
  return [
    rests.length > 0 && element("details", { id: "caveats", open: verdict === "yes" && filtered === 0 }, element("summary", {}, "What this answer rests on"), ...rests),
    waiting.length > 0 && element("details", { id: "pending" }, element("summary", {}, `${counted(pending.length, "new file")} yet to join the baseline`), ...waiting),
  ];
}

/**
 * @param {import("./api.js").Members} question
 * @param {Drift} review of the changes that a saved one would hold
 * @param {number} mark
 */
function savingControls(question, review, mark) {
  const { acceptable } = review.summary;
  const saved = saveButton("save-reviewed", `Save ${counted(acceptable, "change")} as reviewed`, acceptable > 0 && ["drift", { ...question, throughRow: mark }, "json", "reviewed"]);
  const commands = review.roots.filter((root) => root.changes).map((root) => acceptCommand(root.name));
  return [
    element("div", { className: "controls", id: "saving" }, saved, saveButton("save-csv", "Save as CSV", ["drift", question, "csv", "drift"])),
    acceptable > 0 && element("details", { id: "accepting" }, element("summary", {}, "How to accept exactly the saved changes, of all pages"), ...commands),
  ];
}

/** @type {import("./main.js").View["load"]} */
export async function load(occasion) {
  const { filter, root, kind, from, to, since, unread } = occasion.choices;
  const filters = { root, glob: filter && [filter], only: kind, seenFrom: startOf(from), seenBefore: startOf(to, 1) };
  const question = { ...filters, since, afterRow: unread && readThrough(occasion.status.journal.rows), lastListing: true };
  /** @type {Drift} */
  const drift = await ask("drift", { ...question, skip: skipped(occasion), limit: pageSize, summary: true });
  const mark = readThrough(drift.summary.row);
  const news = mark < drift.summary.row ? await askForNews(mark) : undefined;
  /** @type {Drift} */
  const review = news?.total ? await ask("drift", { ...question, throughRow: mark, limit: 1, summary: true }) : drift;
  const listsAllNews = unread && !Object.values(filters).some(Boolean);
  kinds = drift.summary.kinds;
  return (_, controls) => [
    headline(drift, root),
    kinds.length > 0 && element("p", { id: "kinds" }, kinds.map(({ change, count }) => `${count.toLocaleString("en")} ${change}`).join(", ")),
    coverageLine(drift),
    problemList(drift.problems),
    ...(kinds.length > 0 ? savingControls(question, review, mark) : []),
    pager(occasion, drift.total),
    controls,
    ...footnotes(drift),
    gapList(drift.gaps ?? []),
    drift.filtered > 0 && element("p", { className: "unknown", id: "hidden" }, `The filters hide ${counted(drift.filtered, "change")}.`),
    news && news.total > 0 && newsCard(occasion, news, listsAllNews ? drift : undefined),
    ...groupedChanges(drift.changes, (change) => (change.row ?? 0) > mark),
  ];
}
