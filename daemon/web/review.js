import { ask } from "./api.js";
import { kindBadge } from "./changes.js";
import { address, button, counted, element, name } from "./dom.js";

// A review holds only what was there when this tab first showed the drift, or what the reader has since said
// that they have read. A row of the journal marks that, so neither a filter nor another view can move it.

const mostListed = 10;

/** @param {number} row */
const markRead = (row) => sessionStorage.setItem("readThrough", String(row));

/** @param {number} lastRow of the journal, as of the drift that is about to be shown */
export function readThrough(lastRow) {
  const mark = Number(sessionStorage.getItem("readThrough") ?? lastRow);
  markRead(mark > lastRow ? 0 : mark); // The index has been put back to an earlier state.
  return Number(sessionStorage.getItem("readThrough"));
}

/**
 * What has come since, whatever the filters say.
 * @param {number} mark
 * @returns {Promise<import("./api.js").Drift>}
 */
export const askForNews = (mark) => ask("drift", { afterRow: mark, limit: mostListed, summary: true, lastListing: true });

/**
 * @param {import("./main.js").Occasion} occasion
 * @param {import("./api.js").Drift} news
 * @param {import("./api.js").Drift | undefined} listing the view's own, if that is of all the news
 */
export function newsCard({ choose }, news, listing) {
  /** @param {import("./api.js").Drift} read */
  const include = (read) => button("include", "I have read them", () => (markRead(read.summary.row), choose(listing ? { unread: "", page: "" } : {})));
  const lines = news.changes.map((one) => element("li", {}, kindBadge(one.change), " ", name(`${one.root}:${[one.repository, one.path].filter((part) => part && part !== ".").join("/") || "."}`)));
  return element(
    "div",
    { className: "warning", id: "news" },
    `Marked as new, and not in a saved review: ${counted(news.total, "change")} that came while this page was open.`,
    !listing && element("ul", {}, ...lines),
    listing || news.total <= mostListed ? include(listing ?? news) : element("a", { href: address("drift", { unread: "only" }) }, "Show all of them"),
  );
}
