import { ask } from "./api.js";
import { address, counted, element, name, size, time } from "./dom.js";
import { problemList } from "./parts.js";
import { keyed } from "./patch.js";

/**
 * Only drift knows all that is wrong with a root, such as a file that fails its own checksum.
 * @param {string} [root]
 * @returns {Promise<import("./api.js").Drift>}
 */
export const askForHealth = (root) => ask("drift", { root, limit: 1, summary: true, lastListing: true, wait: "1s" });

/**
 * @param {import("./api.js").Root} root
 * @param {import("./api.js").Drift} drift
 */
export const problemsOf = (root, drift) => (root.problems.length > 0 ? root.problems : drift.problems.filter((problem) => problem.root === root.name));

/**
 * @param {import("./api.js").Root} root
 * @param {import("./api.js").Drift} drift
 */
export function health(root, drift) {
  const checked = drift.roots.find((one) => one.name === root.name);
  const grave = [root.revoked && `${root.revoked} revoked`, root.unattested && `${root.unattested} unattested`].filter(Boolean);
  if (checked?.changes) return element("a", { className: "no", href: address("drift", { root: root.name }) }, [counted(checked.changes, "change"), ...grave].join(", "));
  if (!checked || problemsOf(root, drift).length > 0 || root.state === "scanning") return element("span", { className: "unknown" }, "Not all checked");
  return element("span", { className: "yes" }, "As in the baseline");
}

/** @param {import("./api.js").Root} root */
export function holdings(root) {
  if (root.refs !== undefined) return `${counted(root.refs, "ref")}, ${counted(root.commits ?? 0, "commit")}`;
  return `${counted(root.files, "file")}, ${size(root.size)}${root.mutable ? ` (${root.mutable.toLocaleString("en")} mutable)` : ""}`;
}

/** @param {import("./api.js").Root} root */
export function scrubProgress(root) {
  const scrubbed = Math.min(root.scrub?.size ?? 0, root.size);
  return root.scrub && element("label", {}, `Scrubbing: ${size(scrubbed)} of ${size(root.size)}`, element("progress", { max: root.size || 1, value: scrubbed }));
}

/**
 * @param {import("./api.js").Root} root
 * @param {import("./api.js").Drift} drift
 */
function rootCard(root, drift) {
  const rules = root.kind !== "directory" ? root.kind : root.layout ? `layout ${root.layout}` : root.policy;
  return element(
    "section",
    { className: "card" },
    element("h2", {}, element("a", { href: address("root", { name: root.name }) }, name(root.name)), " · ", health(root, drift)),
    element("p", { className: "faint" }, name(root.path)),
    element("p", {}, `${holdings(root)}; ${rules}; ${root.state}`),
    root.note && element("p", { className: "faint" }, name(root.note)),
    element("p", {}, "Every byte last read: ", time(root.lastFullRead) ?? "never"),
    scrubProgress(root),
    problemList(problemsOf(root, drift)),
  );
}

/** @type {import("./main.js").View["load"]} */
export async function load({ status }) {
  if (status.roots.length === 0) return () => [element("h1", {}, "Roots"), "Nothing is watched yet. Start with: digestry watch DIR"];
  const drift = await askForHealth();
  return ({ roots }) => [element("h1", {}, "Roots"), element("div", { className: "cards" }, ...roots.map((root) => keyed(root.name, rootCard(root, drift))))];
}
