import { ask, TokenNeeded, useToken } from "./api.js";
import { currentChoices, element, fill, name, oneFieldForm } from "./dom.js";
import { driftView } from "./drift.js";
import { showFresh, showLost, showNothing } from "./freshness.js";
import { historyView } from "./history.js";
import { journalView } from "./journal.js";
import { rootView } from "./root.js";
import { rootsView } from "./roots.js";
import { searchView } from "./search.js";

/**
 * A view gives nothing if it has brought itself up to date in place.
 * @typedef {{choices: URLSearchParams, status: import("./api.js").Status, isRefresh: boolean}} Occasion
 * @type {Map<string, (occasion: Occasion) => Promise<import("./dom.js").Child[] | undefined>>}
 */
const views = new Map(Object.entries({ roots: rootsView, root: rootView, drift: driftView, history: historyView, search: searchView, journal: journalView }));
const main = /** @type {HTMLElement} */ (document.getElementById("view"));
const pollMilliseconds = 3000;
const oldestViewMilliseconds = 60_000;

/** @param {string} complaint */
function tokenView(complaint) {
  const input = element("input", { type: "password", id: "token", autocomplete: "off" });
  const form = oneFieldForm("The token from the daemon's token file", input, "Open", () => {
    useToken(input.value.trim());
    show(false);
  });
  return [element("h1", {}, "This daemon needs a token"), form, element("p", { className: "no" }, complaint)];
}

/**
 * Keeps what the reader has typed, opened and put the focus on.
 * @param {import("./dom.js").Child[]} content
 */
function replaceInPlace(content) {
  const focusable = () => [...main.querySelectorAll("a, button, input, select, summary")];
  /** @param {Element | null} one */
  const identity = (one) => one?.id || `${one?.getAttribute("href")} ${one?.textContent}`;
  const focused = document.activeElement;
  const typed = [...main.querySelectorAll("input")].filter((input) => input.type === "text");
  const opened = [...main.querySelectorAll("details")].filter((details) => details.open);
  fill(main, ...content);
  for (const { id, value, selectionStart, selectionEnd } of typed) {
    const input = document.getElementById(id);
    if (input instanceof HTMLInputElement) {
      input.value = value;
      input.setSelectionRange(selectionStart, selectionEnd);
    }
  }
  for (const { id } of opened) document.getElementById(id)?.setAttribute("open", "");
  const successor = focusable().find((one) => identity(one) === identity(focused));
  if (!focused?.isConnected && successor instanceof HTMLElement) successor.focus({ preventScroll: true });
}

/** @param {string} current */
function markTab(current) {
  for (const link of document.querySelectorAll("nav a")) {
    link.getAttribute("href") === `#${current}` ? link.setAttribute("aria-current", "page") : link.removeAttribute("aria-current");
  }
}

// Counts the calls, so that a slow answer cannot take the place of a later one.
let latest = 0;
let timer = 0;
/** @type {{state: string, at: number} | undefined} What the view on show was made from. */
let shown;

/**
 * The status is cheap to ask for, and says whether the view needs asking again.
 * @param {boolean} isRefresh
 */
async function show(isRefresh) {
  const turn = ++latest;
  const began = Date.now();
  const wanted = location.hash.slice(1).split("?")[0];
  clearTimeout(timer);
  if (!isRefresh) {
    shown = undefined;
    markTab(views.has(wanted) && wanted !== "root" ? wanted : "roots");
    fill(main, element("p", { className: "faint" }, "Asking the daemon…"));
  }
  try {
    /** @type {import("./api.js").Status} */
    const status = await ask("status");
    // A search lists a remote root, and that alone must not set off the next search.
    const roots = status.roots.map((root) => (root.path.startsWith("/") ? root : { ...root, lastSweep: "", restsOn: "" }));
    const state = JSON.stringify([status.journal, roots, status.fleet?.connected]);
    const isCurrent = shown?.state === state && began - shown.at < oldestViewMilliseconds && !status.fleet;
    const content = isCurrent ? undefined : await (views.get(wanted) ?? rootsView)({ choices: currentChoices(), status, isRefresh: shown !== undefined });
    if (turn !== latest) return;
    if (content && shown) {
      replaceInPlace(content);
    } else if (content) {
      fill(main, ...content);
      (main.querySelector(/** @type {"input"} */ ("form input")) ?? main).focus({ preventScroll: true });
    }
    if (!isCurrent) shown = { state, at: began };
    showFresh(status, began);
  } catch (error) {
    if (turn !== latest) return;
    const cause = error instanceof Error ? error.message : String(error);
    if (error instanceof TokenNeeded) {
      showNothing();
      fill(main, ...tokenView(cause));
      return main.querySelector("input")?.focus();
    }
    showLost(cause);
    if (!shown) fill(main, element("h1", { className: "unknown" }, "Cannot tell"), name(cause));
  }
  // A view that takes long is asked for less often.
  timer = setTimeout(() => show(true), Math.max(pollMilliseconds, Date.now() - began));
}

addEventListener("hashchange", () => show(false));
show(false);
