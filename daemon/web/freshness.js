import { counted, element, fill, name, spellTime, time } from "./dom.js";

// Stale green is a false yes. So the page says as of when it is true, and loses its colours when that is too long ago.
const bar = /** @type {HTMLElement} */ (document.getElementById("freshness"));
const warnings = /** @type {HTMLElement} */ (document.getElementById("warnings"));
const longestSilenceMilliseconds = 15_000;

/** @type {{asOf: string, heardAt: number} | undefined} */
let last;

/**
 * Only when they are others, so that a screen reader does not repeat them.
 * @param {HTMLElement[]} lines
 */
function warn(lines) {
  if (lines.map((line) => line.textContent).join("") !== warnings.textContent) fill(warnings, ...lines);
}

/**
 * @param {import("./api.js").Status} status
 * @param {number} askedAt
 */
export function showFresh(status, askedAt) {
  last = { asOf: new Date(askedAt).toISOString(), heardAt: Date.now() };
  document.body.classList.remove("stale");
  fill(bar, "As of ", time(last.asOf));
  const incomplete = status.roots.filter((root) => root.problems.length > 0 || root.state === "scanning").map((root) => root.name);
  const failures = (status.failingAlerts ?? []).map(({ channel, since, attempts, error }) =>
    element("p", { className: "warning" }, `Alerts by ${channel} have failed since ${spellTime(since)}, after ${counted(attempts, "attempt")}: `, name(error)),
  );
  for (const { root, cause } of status.refusedRoots ?? []) failures.push(element("p", { className: "warning" }, name(root), ": ", name(cause)));
  warn(incomplete.length > 0 ? [element("p", { className: "warning" }, "The scan is incomplete, so there may be more drift in: ", name(incomplete.join(", "))), ...failures] : failures);
}

/** @param {string} cause */
export function showLost(cause) {
  document.body.classList.add("stale");
  fill(bar, last ? "Last true " : "Nothing is known", time(last?.asOf));
  warn([element("p", { className: "warning lost" }, element("strong", {}, "This page is not current. "), name(cause), last && ` What it shows was true at ${spellTime(last.asOf)}.`)]);
}

export function showNothing() {
  last = undefined;
  document.body.classList.remove("stale");
  fill(bar);
  warn([]);
}

// A daemon that hangs gives no error, and a tab that has slept has asked nothing.
function checkSilence() {
  if (last && Date.now() - last.heardAt > longestSilenceMilliseconds && !document.body.classList.contains("stale")) showLost("The daemon has not answered in time.");
}

setInterval(checkSilence, 1000);
document.addEventListener("visibilitychange", checkSilence);
