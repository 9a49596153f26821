import { ask } from "./api.js";
import { digestLink, notesOn } from "./changes.js";
import { address, element, name, oneFieldForm, table, time } from "./dom.js";
import { gapList, historyLink, pageSize, problemList } from "./parts.js";

/** @param {import("./api.js").LogEvent} event */
function row(event) {
  const { root, path } = event;
  const what = event.event === "observed" || event.event === "corrupted" ? event.change : event.event;
  return [
    time(event.time),
    element("span", { className: "word" }, what),
    root && name(root),
    root && path && historyLink({ root, path }),
    event.to?.sha256 && digestLink("sha256", event.to.sha256, event.to.sha256.slice(0, 12)),
    name([notesOn(event), event.actor, event.reason].filter(Boolean).join(": ")),
  ];
}

/** @param {import("./main.js").Occasion} occasion */
export function form({ choices }) {
  const input = element("input", { type: "text", id: "place", defaultValue: choices.place ?? "", spellcheck: false });
  return oneFieldForm("A root's name, ROOT:PATH, or an absolute path", input, "Show", (place) => (location.hash = address("history", { place })));
}

/** @type {import("./main.js").View["load"]} */
export async function load({ choices: { place = "", before } }) {
  /** @type {import("./api.js").Log} */
  const log = await ask("log", { [place.startsWith("/") ? "path" : "root"]: place, limit: pageSize, lastListing: true, before });
  const older = log.next !== undefined && element("p", {}, element("a", { href: address("history", { place, before: String(log.next) }) }, "Older"));
  return (_, controls) => [
    element("h1", {}, "History", place && " of ", name(place)),
    controls,
    problemList(log.problems ?? []),
    gapList(log.gaps ?? []),
    older,
    element("div", { className: "card" }, table(["Time", "Event", "Root", "Path", "SHA-256", "Who and why"], log.events.map(row), log.events.map((event) => String(event.sequence)))),
  ];
}
