import { ask } from "./api.js";
import { address, counted, element, name, size, time } from "./dom.js";
import { problemList } from "./parts.js";

/** @param {import("./api.js").Root} root */
function health(root) {
  if (root.drifted > 0) return element("a", { className: "no", href: address("drift", { root: root.name }) }, `${counted(root.drifted, "path")} drifted`);
  if (root.problems.length > 0 || root.state === "scanning") return element("span", { className: "unknown" }, "Not all checked");
  return element("span", { className: "yes" }, "As in the baseline");
}

/** @param {import("./api.js").Root} root */
function rootCard(root) {
  const scrubbed = Math.min(root.scrub?.size ?? 0, root.size);
  return element(
    "section",
    { className: "card" },
    element("h2", {}, name(root.name), " · ", health(root)),
    element("p", { className: "faint" }, name(root.path)),
    element("p", {}, `${counted(root.files, "file")}, ${size(root.size)}; ${root.policy}; ${root.state}`),
    root.note && element("p", { className: "faint" }, name(root.note)),
    element("p", {}, "Every byte last read: ", time(root.lastFullRead) ?? "never"),
    root.scrub && element("label", {}, `Scrubbing: ${size(scrubbed)} of ${size(root.size)}`, element("progress", { max: root.size || 1, value: scrubbed })),
    problemList(root.problems),
  );
}

export async function rootsView() {
  /** @type {{roots: import("./api.js").Root[]}} */
  const { roots } = await ask("status");
  return [element("h1", {}, "Roots"), roots.length > 0 ? element("div", { className: "cards" }, ...roots.map(rootCard)) : "Nothing is watched yet. Start with: digestry watch DIR"];
}
