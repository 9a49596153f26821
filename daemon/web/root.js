import { ask, bytesOf, placeIn, rootNamed } from "./api.js";
import { address, card, counted, element, facts, name, size, table, time } from "./dom.js";
import { historyLink, problemList } from "./parts.js";
import { health, holdings, scrubProgress } from "./roots.js";

/**
 * @typedef {{path: string, pathBase64?: string}} Place
 * @typedef {Place & {directories: Place[], files: (Place & {size: number, digest: {sha256: string}, policy: string, state: string})[],
 *   refs: {repository: string, name: string, commit: string | null, state: string}[], omitted: number, problems?: import("./api.js").Problem[]}} Inventory
 */

/** @type {Record<string, string>} */
const meanings = {
  frozen: "Every change is drift.",
  "append-only": "A new file joins the baseline. A removal or other bytes are drift.",
  "write-once": "A new file joins the baseline, and may be removed. Other bytes are drift, even after that.",
  attested: "A new file joins the baseline when signed evidence gives its name and its bytes. A removal or other bytes are drift.",
  mutable: "Changes are journalled. The file is never recorded.",
};

/** @param {string} state */
function stateWord(state) {
  return element("span", { className: `word ${{ recorded: "yes", drifted: "no", unattested: "no" }[state] ?? "faint"}` }, state);
}

/**
 * Neighbours with one policy share a row.
 * @param {import("./api.js").Root} root
 */
function rulesCard(root) {
  /** @type {import("./api.js").Rule[][]} */
  const runs = [];
  for (const rule of root.rules) {
    const run = runs.at(-1);
    run?.[0].policy === rule.policy && run[0].layout === rule.layout ? run.push(rule) : runs.push([rule]);
  }
  const rows = runs.map((run) => [
    element("div", { className: "globs" }, ...run.map((rule) => name(rule.glob))),
    element("span", { className: "word" }, run[0].policy),
    element("span", { className: "word" }, run[0].layout ? `layout ${root.layout}` : "a rule"),
  ]);
  const used = new Set([root.policy, ...root.rules.map((rule) => rule.policy)]);
  return card(
    "Rules",
    rows.length > 0 && element("p", { className: "faint" }, "The last row that matches a path decides."),
    table(["Paths", "Policy", "From"], [["Any", element("span", { className: "word" }, root.policy), "the root"], ...rows]),
    facts([...used].map((policy) => [policy, meanings[policy]])),
    root.trust && element("p", {}, `A new file may wait ${root.grace} for evidence that meets: `, name(root.trust.map((one) => `${one.option} ${one.file ?? one.value}`).join(", "))),
    root.exclude && element("p", {}, "Not looked at: ", name(root.exclude.join("  "))),
  );
}

/**
 * @param {import("./api.js").Root} root
 * @param {Inventory} inventory
 */
function filesCard(root, inventory) {
  /**
   * @param {string} bytes
   * @param {string} label
   */
  const linkTo = (bytes, label) => element("a", { href: address("root", { name: root.name, bytes: btoa(bytes) }) }, name(label));
  /** @param {Place} place */
  const lastName = (place) => place.path.slice(place.path.lastIndexOf("/") + 1);
  const steps = inventory.path === "." ? [] : inventory.path.split("/");
  const trail = steps.map((step, i) => linkTo(bytesOf(inventory).split("/", i + 1).join("/"), `${step}/`));
  const rows = [
    ...inventory.directories.map((one) => [linkTo(bytesOf(one), `${lastName(one)}/`), "", "", "", ""]),
    ...inventory.files.map((one) => [historyLink({ ...one, root: root.name }, lastName(one)), element("span", { className: "word" }, size(one.size)), name(one.digest.sha256.slice(0, 16)), element("span", { className: "word" }, one.policy), stateWord(one.state)]),
  ];
  return card("Inventory", element("p", {}, linkTo("", `${root.name}:`), ...trail), rows.length > 0 ? table(["Name", "Size", "SHA-256", "Policy", "State"], rows) : "It is empty.");
}

/** @param {Inventory} inventory */
function refsCard({ refs }) {
  const rows = refs.map((ref) => [name(ref.repository === "." ? ref.name : `${ref.repository}: ${ref.name}`), name(ref.commit?.slice(0, 12) ?? "none"), stateWord(ref.state)]);
  return card("Refs", table(["Ref", "Commit", "State"], rows));
}

/** @param {import("./main.js").Occasion} occasion */
export async function rootView({ choices, status }) {
  const root = rootNamed(status, choices.get("name"));
  /** @type {Inventory} */
  const inventory = await ask("inventory", choices.get("bytes") ? placeIn(root, choices.get("bytes") ?? "") : { root: root.name });
  const hasFiles = root.kind === "directory" || inventory.files.length + inventory.directories.length > 0;
  return [
    element("h1", {}, name(root.name), " · ", health(root)),
    element(
      "section",
      { className: "card" },
      facts([
        ["Path", name(root.path)],
        ["Holds", holdings(root)],
        ["State", name([root.state, root.note].filter(Boolean).join(": "))],
        ["Every byte last read", time(root.lastFullRead) ?? "never"],
        ["Every stamp last compared", time(root.lastSweep)],
        ["History", element("a", { href: address("history", { path: root.name }) }, "All that has happened in it")],
      ]),
      scrubProgress(root),
      problemList(root.problems),
    ),
    inventory.refs.length > 0 && refsCard(inventory),
    hasFiles && filesCard(root, inventory),
    inventory.omitted > 0 && element("p", { className: "unknown" }, `Not shown: ${counted(inventory.omitted, "more name")}.`),
    root.kind !== "work-tree" && hasFiles && rulesCard(root),
  ];
}
