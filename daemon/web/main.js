import { ask, Refusal, TokenNeeded, useToken } from "./api.js";
import { address, element, name, oneFieldForm } from "./dom.js";
import * as drift from "./drift.js";
import { noteStatus, noteView, showLost, showNothing } from "./freshness.js";
import * as events from "./history.js";
import * as journal from "./journal.js";
import { patch } from "./patch.js";
import * as report from "./report.js";
import * as root from "./root.js";
import * as roots from "./roots.js";
import * as search from "./search.js";

/**
 * `choices` is what the address says after the name of the view. `choose` changes some of them, and loads the
 * view again.
 * @typedef {{choices: Record<string, string>, status: import("./api.js").Status, choose: (changed: Record<string, string>) => void}} Occasion
 *
 * `load` asks the daemon, and is called again only when the status shows that something has happened. What it
 * gives draws the view after each status. The `form` stays even if the daemon refuses the question.
 * @typedef {(status: import("./api.js").Status, form?: HTMLElement) => import("./dom.js").Child[]} Drawing
 * @typedef {{load: (occasion: Occasion) => Promise<Drawing>, form?: (occasion: Occasion) => HTMLElement, changesUnannounced?: boolean}} View
 */

/** @type {Map<string, View>} */
const views = new Map(Object.entries({ roots, root, drift, history: events, search, report, journal }));
const main = /** @type {HTMLElement} */ (document.getElementById("view"));
const pollMilliseconds = 1500;
const typingMilliseconds = 200;
const longestPollMilliseconds = 30_000;

/** @type {{status: import("./api.js").Status, askedAt: number} | undefined} The last that was heard. */
let heard;
/** @type {{state?: string, draw?: Drawing, isLoading?: boolean}} Made anew for each address, so that a slow answer to an earlier one is dropped. */
let shown = {};
let typingTimer = 0;

function currentAddress() {
  const [wanted, ...query] = location.hash.slice(1).split("?");
  const viewName = views.has(wanted) ? wanted : "roots";
  return { viewName, view: /** @type {View} */ (views.get(viewName)), choices: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}

/** @type {Occasion["choose"]} */
function choose(changed) {
  const { viewName, choices } = currentAddress();
  history.replaceState(null, "", address(viewName, { ...choices, ...changed }));
  shown = { isLoading: true };
  // The buttons on show belong to the earlier choices.
  main.ariaBusy = "true";
  clearTimeout(typingTimer);
  typingTimer = setTimeout(() => ((shown = {}), update()), typingMilliseconds);
}

/**
 * All of the status that an answer may depend on. Merely asking moves the times of sweeps, so those are left out.
 * @param {import("./api.js").Status} status
 */
function stateOf(status) {
  return JSON.stringify([status.journal, status.roots.map((one) => [one.name, one.state, one.drifted, one.problems])]);
}

/**
 * @param {string} heading
 * @param {string} text
 * @returns {Drawing}
 */
const notice = (heading, text) => (_, form) => [element("h1", { className: "unknown" }, heading), form, element("p", { id: "notice" }, name(text))];

/** @param {Drawing | undefined} drawing */
function draw(drawing) {
  if (!heard || !drawing) return;
  const { view, choices } = currentAddress();
  patch(main, drawing(heard.status, view.form?.({ choices, status: heard.status, choose })));
}

async function update() {
  const mine = shown;
  if (!heard || mine.isLoading) return;
  const { view, choices } = currentAddress();
  const { status, askedAt } = heard;
  if (mine.state !== stateOf(status) || view.changesUnannounced) {
    mine.isLoading = true;
    try {
      mine.draw = await view.load({ choices, status, choose });
      mine.state = stateOf(status);
    } catch (error) {
      if (!(error instanceof Refusal)) return mine === shown ? fail(error) : undefined;
      mine.draw = notice("Cannot tell", error.message);
    } finally {
      mine.isLoading = false;
    }
  }
  if (mine !== shown || !heard) return;
  draw(mine.draw);
  main.ariaBusy = "false";
  noteView(askedAt);
}

/** @param {string} token */
function logIn(token) {
  try {
    useToken(token.trim());
    poll();
  } catch (error) {
    fail(error);
  }
}

/** @param {unknown} error */
function fail(error) {
  const cause = error instanceof Error ? error.message : String(error);
  if (!(error instanceof TokenNeeded)) return showLost(cause);
  heard = undefined;
  clearTimeout(pollTimer);
  showNothing();
  const form = oneFieldForm("The token from the daemon's token file", element("input", { type: "password", id: "token", autocomplete: "off" }), "Open", logIn);
  patch(main, [element("h1", {}, "This daemon needs a token"), form, element("p", { className: "no" }, cause)]);
  main.ariaBusy = "false";
  main.querySelector("form")?.reset();
  main.querySelector("input")?.focus();
}

function navigate() {
  const { viewName } = currentAddress();
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#${viewName === "root" ? "roots" : viewName}` ? "page" : "false";
  }
  if (!heard) return;
  shown = {};
  main.replaceChildren();
  draw(notice("Asking the daemon…", ""));
  (main.querySelector(/** @type {"input"} */ ("form:not(.controls) input")) ?? main).focus({ preventScroll: true });
  update();
}

let pollTimer = 0;

// It keeps its pace however long a view takes.
async function poll() {
  const askedAt = Date.now();
  const patience = new AbortController();
  setTimeout(() => patience.abort(), longestPollMilliseconds);
  try {
    const status = await ask("status", { wait: "1s" }, patience.signal);
    const isFirst = !heard;
    heard = { status, askedAt };
    noteStatus(status);
    isFirst ? navigate() : update();
  } catch (error) {
    fail(error);
    if (error instanceof TokenNeeded) return;
  }
  clearTimeout(pollTimer);
  pollTimer = setTimeout(poll, pollMilliseconds);
}

addEventListener("hashchange", navigate);
poll();
