import { TokenNeeded, useToken } from "./api.js";
import { element, fill, name, oneFieldForm } from "./dom.js";
import { driftView } from "./drift.js";
import { historyView } from "./history.js";
import { rootsView } from "./roots.js";
import { searchView } from "./search.js";

/** @type {Map<string, (choices: URLSearchParams) => Promise<import("./dom.js").Child[]>>} */
const views = new Map(Object.entries({ roots: rootsView, drift: driftView, history: historyView, search: searchView }));
const main = /** @type {HTMLElement} */ (document.getElementById("view"));

/** @param {string} complaint */
function tokenView(complaint) {
  const input = element("input", { type: "password", id: "token", autocomplete: "off" });
  const form = oneFieldForm("The token from the daemon's token file", input, "Open", () => {
    useToken(input.value.trim());
    show();
  });
  return [element("h1", {}, "This daemon needs a token"), form, element("p", { className: "no" }, complaint)];
}

// Counts the calls, so that a slow answer cannot take the place of a later one.
let latest = 0;

async function show() {
  const turn = ++latest;
  const [wanted, query] = location.hash.slice(1).split("?");
  const current = views.has(wanted) ? wanted : "roots";
  for (const link of document.querySelectorAll("nav a")) {
    link.getAttribute("href") === `#${current}` ? link.setAttribute("aria-current", "page") : link.removeAttribute("aria-current");
  }
  fill(main, element("p", { className: "faint" }, "Asking the daemon…"));
  const content = await (views.get(current) ?? rootsView)(new URLSearchParams(query)).catch((error) =>
    error instanceof TokenNeeded ? tokenView(error.message) : [element("h1", { className: "unknown" }, "Cannot tell"), name(error.message)],
  );
  if (turn === latest) {
    fill(main, ...content);
    (main.querySelector("input") ?? main).focus({ preventScroll: true });
  }
}

addEventListener("hashchange", show);
show();
