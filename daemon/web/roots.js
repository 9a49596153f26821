import { address, counted, element, name, size, time } from "./dom.js";
import { problemList } from "./parts.js";

/** @param {import("./api.js").Root} root */
export function health(root) {
  if (root.drifted > 0) return element("a", { className: "no", href: address("drift", { root: root.name }) }, `${counted(root.drifted, "path")} drifted`);
  if (root.problems.length > 0 || root.state === "scanning") return element("span", { className: "unknown" }, "Not all checked");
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

/** @param {import("./api.js").Root} root */
function rootCard(root) {
  const rules = root.kind !== "directory" ? root.kind : root.layout ? `layout ${root.layout}` : root.policy;
  return element(
    "section",
    { className: "card" },
    element("h2", {}, element("a", { href: address("root", { name: root.name }) }, name(root.name)), " · ", health(root)),
    element("p", { className: "faint" }, name(root.path)),
    element("p", {}, `${holdings(root)}; ${rules}; ${root.state}`),
    root.note && element("p", { className: "faint" }, name(root.note)),
    element("p", {}, "Every byte last read: ", time(root.lastFullRead) ?? "never"),
    scrubProgress(root),
    problemList(root.problems),
  );
}

/** @param {import("./main.js").Occasion} occasion */
export async function rootsView({ status: { roots } }) {
  return [element("h1", {}, "Roots"), roots.length > 0 ? element("div", { className: "cards" }, ...roots.map(rootCard)) : "Nothing is watched yet. Start with: digestry watch DIR"];
}
