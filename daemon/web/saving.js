import { mainDigest, notesOn } from "./changes.js";
import { card, counted, element, name, spelled } from "./dom.js";

const reviewedName = "reviewed.json";

/**
 * @param {string} fileName
 * @param {string} type
 * @param {string} text
 */
function download(fileName, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * An apostrophe keeps a spreadsheet from running a formula.
 * @param {string} text
 */
function cell(text) {
  return `"${/^\s*[=+\-@]|^'/.test(text) ? "'" : ""}${spelled(text).replaceAll('"', '""')}"`;
}

/**
 * With the columns of `drift --format csv`, and like that with a row for what is not known or not shown.
 * @param {import("./api.js").Drift} drift
 * @param {import("./api.js").Change[]} changes
 */
function csv(drift, changes) {
  const hidden = drift.total - changes.length;
  const rows = [
    ...changes.map((one) => [one.root, [one.repository, one.path].filter((part) => part && part !== ".").join("/"), one.change, one.seen ?? "", mainDigest(one.from), mainDigest(one.to), notesOn(one)]),
    ...drift.problems.map((problem) => [problem.root, problem.path, "not-checked", "", "", "", problem.cause]),
    ...(hidden > 0 ? [["", "", "filtered", "", "", "", `${counted(hidden, "change")} hidden by the filter`]] : []),
  ];
  return ["root,path,change,seen,from,to,note", ...rows.map((row) => row.map(cell).join(",")), ""].join("\r\n");
}

/** @param {string} root */
function acceptCommand(root) {
  const word = /^[\w.@+,:-]+$/.test(root) ? root : `'${root.replaceAll("'", "'\\''")}'`;
  const options = `--reviewed ${reviewedName} --reason TEXT`;
  return element("pre", { className: "name" }, root.startsWith("-") ? `digestry accept ${options} -- ${word}` : `digestry accept ${word} ${options}`);
}

/**
 * @param {import("./api.js").Drift} drift
 * @param {import("./changes.js").Listed[]} shown
 */
export function savingCard(drift, shown) {
  const changes = shown.map((one) => one.change);
  const reviewed = shown.filter((one) => !one.isUnread).map((one) => one.change);
  const roots = new Set(reviewed.filter((change) => !change.reverted && change.seen).map((change) => change.root));
  const review = () => JSON.stringify({ ...drift, changes: reviewed, total: reviewed.length, filtered: drift.total - reviewed.length, next: undefined });
  return card(
    "Save what is shown",
    element(
      "div",
      { className: "controls" },
      element("button", { id: "save-csv", onclick: () => download("drift.csv", "text/csv", csv(drift, changes)) }, "Save as CSV"),
      element("button", { id: "save-reviewed", disabled: roots.size === 0, onclick: () => download(reviewedName, "application/json", review()) }, `Save ${counted(reviewed.length, "change")} as reviewed`),
    ),
    roots.size > 0 && element("p", {}, "This accepts exactly the changes in ", name(reviewedName), ", on all pages, with exactly these bytes:"),
    ...[...roots].map(acceptCommand),
  );
}
