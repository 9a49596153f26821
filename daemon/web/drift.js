import { ask } from "./api.js";
import { groupedChanges, listed, mainDigest } from "./changes.js";
import { histogram } from "./chart.js";
import { address, counted, currentChoices, element, fill, labelled, name } from "./dom.js";
import { coverageLine, gapList, problemList } from "./parts.js";
import { savingCard } from "./saving.js";

// All are fetched before any is shown, so that filtering needs no request.
const mostFetched = 250_000;
const fetchedAtOnce = 10_000;

/** @type {Set<string>} What was there when the reader came. A refresh must not slip anything else into a review. */
let read = new Set();

/** @param {import("./api.js").Change} change */
const keyOf = (change) => [change.root, change.repository, change.pathBase64 ?? change.path, change.change, change.oldPath, change.toMode, mainDigest(change.to)].join("\0");

/**
 * @param {string} id
 * @param {string} any what the choice of no value is called
 * @param {string[]} values
 */
function choice(id, any, values) {
  const chosen = currentChoices().get(id) ?? "";
  const options = [...new Set([...values, chosen])].filter(Boolean).sort().map((value) => new Option(value, value, false, value === chosen));
  return element("select", { id }, new Option(any, ""), ...options);
}

/**
 * @param {string} id
 * @param {string} type
 */
function field(id, type) {
  return element("input", { id, type, value: currentChoices().get(id) ?? "" });
}

/** @param {import("./api.js").Drift} drift */
function headline(drift) {
  if (drift.verdict === "no") return element("h1", { className: "no" }, `Drift: ${counted(drift.total, "change")}${drift.complete ? "" : ", and there may be more"}`);
  return drift.verdict === "yes" ? element("h1", { className: "yes" }, "No drift") : element("h1", { className: "unknown" }, "Not all could be checked");
}

/**
 * A change without a time is never hidden by a range of dates.
 * @param {import("./changes.js").Listed[]} changes
 */
function filtered(changes) {
  const { filter = "", root, kind, from, to } = Object.fromEntries(currentChoices());
  const text = filter.toLowerCase();
  return changes.filter(({ change, folded, day }) =>
    (!root || change.root === root) && (!kind || change.change === kind) && folded.includes(text) && (!day || ((!from || day >= from) && (!to || day <= to))),
  );
}

/**
 * @param {import("./api.js").Drift} drift
 * @param {import("./changes.js").Listed[]} changes
 * @param {(page: number) => void} onTurn
 * @param {() => void} onRead
 */
function results(drift, changes, onTurn, onRead) {
  const shown = filtered(changes);
  const unread = shown.filter((one) => one.isUnread);
  const times = shown.map((one) => Date.parse(one.change.seen ?? "")).filter(Boolean);
  const include = () => {
    for (const one of unread) read.add(keyOf(one.change));
    for (const one of unread) one.isUnread = false;
    onRead();
  };
  return [
    shown.length < changes.length && element("p", { className: "unknown", id: "hidden" }, `The filters hide ${counted(changes.length - shown.length, "change")}.`),
    unread.length > 0 &&
      element("p", { className: "warning" }, `Marked as new, and not in a saved review: ${counted(unread.length, "change")} that came while this page was open. `, element("button", { id: "include", onclick: include }, "I have read them")),
    shown.length > 0 && groupedChanges(shown, Number(currentChoices().get("page")) || 1, onTurn),
    shown.length > 0 && savingCard(drift, shown),
    times.length > 0 && histogram(times),
  ];
}

/** @param {string} since */
async function fetchDrift(since) {
  const question = { since, limit: fetchedAtOnce, lastListing: true };
  /** @type {import("./api.js").Drift} */
  const drift = await ask("drift", question);
  for (let after = drift.next; after && drift.changes.length < mostFetched; ) {
    /** @type {import("./api.js").Drift} */
    const page = await ask("drift", { ...question, after, changesOnly: true });
    drift.changes = drift.changes.concat(page.changes);
    after = page.next;
  }
  delete drift.next;
  return drift;
}

/** @param {import("./main.js").Occasion} occasion */
export async function driftView({ choices, isRefresh }) {
  const drift = await fetchDrift(choices.get("since") ?? "");
  if (!isRefresh) read = new Set(drift.changes.map(keyOf));
  const changes = listed(drift.changes, (change) => !read.has(keyOf(change)));
  const controls = new Map([
    ["Path contains", field("filter", "text")],
    ["Root", choice("root", "All", drift.roots.map((root) => root.name))],
    ["Change", choice("kind", "All", drift.changes.map((change) => change.change))],
    ["Seen from (UTC)", field("from", "date")],
    ["Seen to", field("to", "date")],
    ["Also put back within", choice("since", "No", ["1d", "7d", "90d"])],
  ].map((pair) => /** @type {[string, HTMLInputElement | HTMLSelectElement]} */ (pair)));
  /** @param {number} page */
  const addressOf = (page) => address("drift", Object.fromEntries([...[...controls.values()].map(({ id, value }) => [id, value]), ["page", page > 1 && page]].filter(([, value]) => value)));
  /** @param {number} page */
  const remember = (page) => history.replaceState(null, "", addressOf(page));
  const list = element("div");
  const draw = () => fill(list, ...results(drift, changes, remember, draw));
  for (const control of controls.values()) {
    control.oninput = control.onchange = () => {
      if (control.id === "since") return void (location.hash = addressOf(1));
      if (addressOf(Number(currentChoices().get("page"))) === location.hash) return;
      remember(1);
      draw();
    };
  }
  draw();
  const caveats = drift.roots.flatMap(({ restsOn }) => (restsOn ? [element("p", { className: "faint small" }, name(restsOn))] : []));
  return [
    headline(drift),
    coverageLine(drift),
    caveats.length > 0 && element("details", { id: "caveats", open: drift.verdict === "yes" }, element("summary", {}, "What this answer rests on"), ...caveats),
    drift.total > changes.length && element("p", { className: "unknown" }, `Only ${counted(changes.length, "change")} are shown here; 'digestry drift' lists all.`),
    problemList(drift.problems),
    gapList(drift.gaps ?? []),
    element("div", { className: "controls" }, ...[...controls].map(([label, control]) => labelled(label, control))),
    list,
  ];
}
