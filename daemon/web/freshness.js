import { counted, element, name, spellTime, time } from "./dom.js";
import { patch } from "./patch.js";

// Stale green is a false yes. So the page says as of when it is true, and loses its colours when that is too long ago.
const bar = /** @type {HTMLElement} */ (document.getElementById("freshness"));
const warnings = /** @type {HTMLElement} */ (document.getElementById("warnings"));
const longestSilenceMilliseconds = 5000;
const slowestViewMilliseconds = 15_000;

/** @type {{status?: import("./api.js").Status, heardAt?: number, asOf?: number, drawnAt?: number, failure?: string}} */
let known = {};

/** @param {import("./api.js").Status} status */
function complaintsIn(status) {
  const incomplete = status.roots.filter((root) => root.problems.length > 0 || root.state === "scanning").map((root) => root.name);
  return [
    ...(incomplete.length > 0 ? [`The scan is incomplete, so there may be more drift in: ${incomplete.join(", ")}`] : []),
    ...(status.failingAlerts ?? []).map((one) => `Alerts by ${one.channel} have failed since ${spellTime(one.since)}, after ${counted(one.attempts, "attempt")}: ${one.error}`),
    ...(status.refusedRoots ?? []).map(({ root, cause }) => `${root}: ${cause}`),
  ];
}

// A daemon that hangs gives no error, and a tab that has slept has asked nothing, so this goes by the clock.
function show() {
  const { status, heardAt, asOf, drawnAt, failure } = known;
  const now = Date.now();
  const isLate = now - (heardAt ?? now) > longestSilenceMilliseconds || now - (drawnAt ?? now) > slowestViewMilliseconds;
  const cause = failure ?? (isLate ? "The daemon has not answered in time." : "");
  const when = asOf === undefined ? undefined : new Date(asOf).toISOString();
  document.body.classList.toggle("stale", cause !== "");
  patch(bar, when ? [cause ? "Last true " : "As of ", time(when)] : [cause && "Nothing is known"]);
  const lost = element("p", { className: "warning lost" }, element("strong", {}, "This page is not current. "), name(cause), when && ` What it shows was true at ${spellTime(when)}.`);
  patch(warnings, cause ? [lost] : (status ? complaintsIn(status) : []).map((line) => element("p", { className: "warning" }, name(line))));
}

/** @param {import("./api.js").Status} status */
export function noteStatus(status) {
  known = { ...known, status, heardAt: Date.now() };
}

/** @param {number} asOf */
export function noteView(asOf) {
  known = { ...known, asOf, drawnAt: Date.now(), failure: undefined };
  show();
}

/** @param {string} failure */
export function showLost(failure) {
  known = { ...known, failure };
  show();
}

export function showNothing() {
  known = {};
  show();
}

setInterval(show, 500);
document.addEventListener("visibilitychange", show);
