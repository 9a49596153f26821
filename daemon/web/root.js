import { ask } from "./api.js";
import { attributeLines, digestLink } from "./changes.js";
import { address, card, counted, element, facts, name, size, table, time } from "./dom.js";
import { historyLink, pager, pageSize, problemList, skipped } from "./parts.js";
import { askForHealth, health, holdings, problemsOf, scrubProgress } from "./roots.js";

/**
 * @typedef {{path: string, mode?: string, state?: string, metadata?: import("./api.js").Attribute[]}} Item
 * @typedef {{path: string, directories: Item[], files: (Item & {size: number, digest: {sha256: string}, policy: string})[],
 *   refs: {repository: string, name: string, commit: string | null, state: string}[], omitted: number}} Inventory
 */

/** @type {Record<string, string>} */
const meanings = {
  frozen: "Every change is drift.",
  "append-only": "A new file joins the baseline. A removal or other bytes are drift.",
  "write-once": "A new file joins the baseline, and may be removed. Other bytes are drift, even after that.",
  attested: "A new file joins the baseline when signed evidence gives its name and its bytes. A removal or other bytes are drift.",
  mutable: "Changes are journalled. The file is never recorded.",
};

/** @type {Record<string, string>} */
const tones = { recorded: "yes", drifted: "no", unattested: "no", revoked: "no", corrupt: "no", unchecked: "unknown" };

/** @param {string} state */
function stateWord(state = "") {
  return element("span", { className: `word ${tones[state] ?? "faint"}` }, state);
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
    root.metadata && element("p", {}, "Owners, ACLs, extended attributes, flags, empty directories and special files are tracked too."),
    root.requireReason && element("p", {}, "Each decision needs a reason."),
  );
}

/**
 * @param {import("./api.js").Root} root
 * @param {Inventory} inventory
 */
function filesCard(root, inventory) {
  /**
   * @param {string} path
   * @param {string} label
   */
  const linkTo = (path, label) => element("a", { href: address("root", { name: root.name, path }) }, name(label));
  /** @param {Item} item */
  const lastName = ({ path }) => path.slice(path.lastIndexOf("/") + 1);
  /** @param {Item} item */
  const access = ({ mode, metadata = [] }) => element("div", { className: "version" }, mode && name(mode), ...attributeLines(metadata));
  const steps = inventory.path === "." ? [] : inventory.path.split("/");
  const trail = steps.map((step, i) => linkTo(steps.slice(0, i + 1).join("/"), `${step}/`));
  const rows = [
    ...inventory.directories.map((one) => [linkTo(one.path, `${lastName(one)}/`), "", "", access(one), "", stateWord(one.state)]),
    ...inventory.files.map((one) => [
      historyLink({ root: root.name, path: one.path }, lastName(one)),
      element("span", { className: "word" }, size(one.size)),
      digestLink("sha256", one.digest.sha256, one.digest.sha256.slice(0, 16)),
      access(one),
      element("span", { className: "word" }, one.policy),
      stateWord(one.state),
    ]),
  ];
  const keys = [...inventory.directories, ...inventory.files].map(lastName);
  return card("Inventory", element("p", {}, linkTo("", `${root.name}:`), ...trail), rows.length > 0 ? table(["Name", "Size", "SHA-256", "Mode", "Policy", "State"], rows, keys) : "It is empty.");
}

/** @param {Inventory} inventory */
function refsCard({ refs }) {
  const rows = refs.map((ref) => [name(ref.repository === "." ? ref.name : `${ref.repository}: ${ref.name}`), name(ref.commit?.slice(0, 12) ?? "none"), stateWord(ref.state)]);
  return card("Refs", table(["Ref", "Commit", "State"], rows));
}

/**
 * @param {import("./api.js").Root} root
 * @param {import("./api.js").Drift} drift
 */
function factsCard(root, drift) {
  const pairs = facts([
    ["Path", name(root.path)],
    ["Holds", holdings(root)],
    ["State", name([root.state, root.note].filter(Boolean).join(": "))],
    ["Without evidence", root.withoutEvidence !== undefined && `${counted(root.withoutEvidence, "file")}, from before it was asked for`],
    ["Every byte last read", time(root.lastFullRead) ?? "never"],
    ["Every stamp last compared", time(root.lastSweep)],
    ["History", element("a", { href: address("history", { place: root.name }) }, "All that has happened in it")],
  ]);
  return element("section", { className: "card" }, pairs, scrubProgress(root), problemList(problemsOf(root, drift)));
}

/** @type {import("./main.js").View["load"]} */
export async function load(occasion) {
  const { name: rootName, path } = occasion.choices;
  const drift = await askForHealth(rootName);
  /** @type {Inventory} */
  const inventory = await ask("inventory", { root: path ? `${rootName}:${path}` : rootName, skip: skipped(occasion), limit: pageSize });
  const names = inventory.files.length + inventory.directories.length;
  return ({ roots }) => {
    const root = roots.find((one) => one.name === rootName) ?? drift.roots[0];
    const hasFiles = root.kind === "directory" || names > 0;
    return [
      element("h1", {}, name(root.name), " · ", health(root, drift)),
      factsCard(root, drift),
      pager(occasion, skipped(occasion) + names + inventory.refs.length + inventory.omitted),
      hasFiles && filesCard(root, inventory),
      inventory.refs.length > 0 && refsCard(inventory),
      root.kind !== "work-tree" && root.rules.length + Number(hasFiles) > 0 && rulesCard(root),
    ];
  };
}
