import { ask, placeIn, rootNamed } from "./api.js";
import { address, element, name, oneFieldForm, table, time } from "./dom.js";
import { gapList, historyLink, problemList } from "./parts.js";

/** @param {import("./api.js").LogEvent} event */
function row(event) {
  const { root, path } = event;
  const what = event.event === "observed" || event.event === "corrupted" ? event.change : event.event;
  return [
    time(event.time),
    element("span", { className: "word" }, what),
    root && name(root),
    root && path && historyLink({ root, path, pathBase64: event.pathBase64 }),
    event.to?.sha256 && element("a", { className: "name word", href: address("search", { digest: `sha256:${event.to.sha256}` }) }, event.to.sha256.slice(0, 12)),
    name([event.actor, event.reason].filter(Boolean).join(": ")),
  ];
}

/**
 * The members of /v1/log for what the address names: a path in a root, or what the user has typed.
 * @param {URLSearchParams} choices
 * @param {import("./api.js").Status} status
 * @returns {Record<string, string>}
 */
function place(choices, status) {
  const typed = choices.get("path") ?? "";
  if (!choices.has("root")) return typed.startsWith("/") ? { path: typed } : { root: typed };
  return placeIn(rootNamed(status, choices.get("root")), choices.get("bytes") ?? "");
}

/** @param {import("./main.js").Occasion} occasion */
export async function historyView({ choices, status }) {
  const members = place(choices, status);
  /** @type {{events: import("./api.js").LogEvent[], next?: number, gaps?: import("./api.js").Gap[], problems?: import("./api.js").Problem[]}} */
  const log = await ask("log", { ...members, limit: 200, lastListing: true, before: choices.get("before") ?? "" });
  const input = element("input", { type: "text", id: "place", value: choices.has("root") ? "" : choices.get("path") ?? "" });
  const older = log.next !== undefined && element("a", { href: address("history", { ...Object.fromEntries(choices), before: String(log.next) }) }, "Older");
  return [
    element("h1", {}, "History", choices.get("path") ? " of " : "", name(choices.get("path") ?? "")),
    oneFieldForm("A root's name, or an absolute path", input, "Show", () => (location.hash = address("history", { path: input.value }))),
    problemList(log.problems ?? []),
    gapList(log.gaps ?? []),
    element("div", { className: "card" }, table(["Time", "Event", "Root", "Path", "SHA-256", "Who and why"], log.events.map(row)), element("p", {}, older)),
  ];
}
