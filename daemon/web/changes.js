import { element, name, size, table, time } from "./dom.js";
import { historyLink } from "./parts.js";
import { keyed } from "./patch.js";

/** @typedef {import("./api.js").Change} Change */

const shortDigits = 16;
const mildKinds = ["moved", "mode", "reformatted"];

/**
 * A link to where else the content is.
 * @param {string} algorithm
 * @param {string} hex
 * @param {string} label
 */
export function digestLink(algorithm, hex, label = `${algorithm}:${hex.slice(0, shortDigits)}`) {
  return element("a", { className: "name digest", title: `${algorithm}:${hex}`, href: `#search?digest=${algorithm}:${hex}`, tabIndex: -1 }, label);
}

/**
 * @param {string} kind
 * @param {boolean} isOver
 */
export function kindBadge(kind, isOver = false) {
  return element("span", { className: `badge ${isOver || mildKinds.includes(kind) ? "unknown" : "no"}` }, kind);
}

/** @param {import("./api.js").Attribute[]} attributes */
export const attributeLines = (attributes) => attributes.map((one) => name(`${one.name}: ${one.value}`));

/** @param {Partial<Change>} change */
export function notesOn(change) {
  const described = change.describedBy === change.path ? "not what its name says" : `not as ${change.describedBy} says`;
  const isRevoked = change.change === "revoked";
  const members = isRevoked && change.parts && `holds ${change.parts.map((part) => part.name).join(", ")}`;
  const undone = isRevoked ? "since removed" : change.change === "unattested" ? "since admitted or removed" : "since put back";
  const notes = [change.oldPath && `from ${change.oldPath}`, change.describedBy && described, members, change.attributes?.join(", "), change.revocation, change.cause, change.reverted && undone];
  return notes.filter(Boolean).join("; ");
}

/**
 * @param {Change} change
 * @param {"from" | "to"} side
 */
function version(change, side) {
  const digests = change[side];
  if (!digests) return element("span", { className: "faint" }, "nothing");
  // A tag that is made anew on the same commit differs only in its own id, so a ref shows all that it has.
  const all = Object.entries(digests);
  const shown = change.repository ? all : digests.sha256 ? [["sha256", digests.sha256]] : all.slice(0, 1);
  // An index or a checksum file gives only a digest.
  const isClaim = side === "from" && change.describedBy && !change.fromSeen && !change.seen;
  const bytes = change[`${side}Size`] ?? 0;
  const amount = shown.length === 0 ? "" : `${size(bytes)}${bytes < 1000 ? "" : ` (${bytes.toLocaleString("en")})`}, `;
  const attributes = (change[`${side}Metadata`] ?? []).filter((one) => !change.from || !change.to || change.attributes?.includes(one.name));
  return element(
    "div",
    { className: "version" },
    ...shown.map(([algorithm, hex]) => digestLink(algorithm, hex)),
    !change.repository && element("span", {}, isClaim ? "as listed" : `${amount}mode ${change[`${side}Mode`]}`),
    ...attributeLines(attributes),
    time(side === "from" ? change.fromSeen : change.seen),
  );
}

/** @param {Change} change */
const folderOf = (change) => change.repository ?? change.path.slice(0, change.path.lastIndexOf("/") + 1);

/**
 * @param {Change} change
 * @param {boolean} isUnread
 */
function row(change, isUnread) {
  const link = change.repository ? name(change.path) : historyLink(change, change.path.slice(folderOf(change).length));
  const notes = notesOn(change);
  const file = element("div", {}, link, isUnread && element("span", { className: "badge new" }, "new"), notes && element("div", { className: "faint" }, name(notes)));
  return [file, kindBadge(change.change, change.reverted), version(change, "from"), version(change, "to")];
}

/**
 * A card for each folder.
 * @param {Change[]} changes
 * @param {(change: Change) => boolean} isUnread
 */
export function groupedChanges(changes, isUnread) {
  /** @param {Change} change */
  const headingOf = (change) => `${change.root}:${folderOf(change) === "." ? "" : folderOf(change)}`;
  return [...new Set(changes.map(headingOf))].map((heading) => {
    const members = changes.filter((change) => headingOf(change) === heading);
    const rows = table(["Name", "Change", "Before", "After"], members.map((change) => row(change, isUnread(change))), members.map((change) => change.path));
    return keyed(heading, element("section", { className: "card changes" }, element("h2", {}, name(heading)), rows));
  });
}
