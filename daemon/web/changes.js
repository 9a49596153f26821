import { announced, counted, element, fill, name, size, table, time } from "./dom.js";
import { historyLink } from "./parts.js";

/** @typedef {{change: import("./api.js").Change, folder: string, folded: string, day: string, rank: number, isUnread: boolean}} Listed */

const pageSize = 100;
const worstFirst = ["revoked", "corrupt", "history-rewritten", "ref-moved", "modified", "unattested", "ref-deleted", "removed", "added", "moved", "mode", "reformatted"];

/**
 * @param {string} a
 * @param {string} b
 */
const order = (a, b) => Number(a > b) - Number(a < b);

/**
 * By kind, the worst first, and then by folder. What has been put back comes last.
 * @param {import("./api.js").Change[]} changes
 * @param {(change: import("./api.js").Change) => boolean} isUnread
 * @returns {Listed[]}
 */
export function listed(changes, isUnread) {
  return changes
    .map((change) => ({
      change,
      folder: change.repository ?? change.path.slice(0, change.path.lastIndexOf("/") + 1),
      folded: `${change.repository ?? ""}/${change.path}`.toLowerCase(),
      day: change.seen?.slice(0, 10) ?? "",
      rank: worstFirst.indexOf(change.change) + (change.reverted ? worstFirst.length : 0),
      isUnread: isUnread(change),
    }))
    .sort((a, b) => a.rank - b.rank || order(a.change.root, b.change.root) || order(a.folder, b.folder) || order(a.change.path, b.change.path));
}

/**
 * The strongest, as "algorithm:hex".
 * @param {import("./api.js").Digests | null | undefined} digests
 */
export function mainDigest(digests) {
  const [algorithm, hex] = digests?.sha256 ? ["sha256", digests.sha256] : Object.entries(digests ?? {})[0] ?? [];
  return hex ? `${algorithm}:${hex}` : "";
}

/** @param {import("./api.js").Change} change */
export function notesOn(change) {
  const described = change.describedBy === change.path ? "not what its name says" : `not as ${change.describedBy} says`;
  const isRevoked = change.change === "revoked";
  const members = isRevoked && change.parts && `holds ${change.parts.map((part) => part.name).join(", ")}`;
  const undone = isRevoked ? "since removed" : change.change === "unattested" ? "since admitted or removed" : "since put back";
  return [change.oldPath && `from ${change.oldPath}`, change.describedBy && described, members, change.revocation, change.cause, change.reverted && undone].filter(Boolean).join("; ");
}

/**
 * @param {import("./api.js").Change} change
 * @param {"from" | "to"} side
 */
function version(change, side) {
  const digest = mainDigest(change[side]);
  if (!digest) return element("span", { className: "faint" }, "nothing");
  // An index or a checksum file gives only a digest.
  const isClaim = side === "from" && change.describedBy && !change.fromSeen && !change.seen;
  const bytes = change[`${side}Size`];
  const exactly = bytes === undefined || bytes < 1000 ? "" : ` (${bytes.toLocaleString("en")})`;
  const amount = bytes !== undefined && !isClaim && `${size(bytes)}${exactly}, mode ${change[`${side}Mode`]}`;
  return element(
    "div",
    { className: "version" },
    element("span", { className: "name", title: digest }, digest.slice(0, digest.indexOf(":") + 17)),
    isClaim ? element("span", {}, "as listed") : amount && element("span", {}, amount),
    time(side === "from" ? change.fromSeen : change.seen),
  );
}

/** @param {Listed} one */
function row({ change, folder, isUnread }) {
  const link = change.repository ? name(change.path) : historyLink(change, change.path.slice(folder.length));
  const notes = notesOn(change);
  const file = element("div", {}, link, isUnread && element("span", { className: "badge" }, "new"), notes && element("div", { className: "faint" }, name(notes)));
  return [file, version(change, "from"), version(change, "to")];
}

/** @param {Listed} one */
const groupOf = ({ change, folder, rank }) => `${rank}\0${change.root}\0${folder}`;

/**
 * @param {Listed[]} members those on this page
 * @param {number} total
 */
function group(members, total) {
  const { change, folder } = members[0];
  const isGrave = !change.reverted && worstFirst.indexOf(change.change) <= worstFirst.indexOf("added");
  const kind = element("span", { className: `badge ${isGrave ? "no" : "unknown"}` }, change.reverted ? `${change.change}, ${change.change === "unattested" ? "no longer" : "put back"}` : change.change);
  const heading = element("h2", {}, kind, " ", name(`${change.root}:${folder === "." ? "" : folder}`), " ", element("span", { className: "faint count" }, counted(total, "change")));
  return element("section", { className: "card changes" }, heading, table([change.repository ? "Ref" : "File", "Before", "After"], members.map(row)));
}

/**
 * Only a page of them is ever in the document.
 * @param {Listed[]} changes
 * @param {number} page from 1 on
 * @param {(page: number) => void} onTurn
 */
export function groupedChanges(changes, page, onTurn) {
  /** @type {Map<string, number>} */
  const totals = new Map();
  for (const one of changes) totals.set(groupOf(one), (totals.get(groupOf(one)) ?? 0) + 1);
  const pages = Math.ceil(changes.length / pageSize);
  const groups = element("div");
  const position = announced(element("span", { className: "faint", id: "position" }));
  const previous = element("button", { onclick: () => onTurn(turnTo(page - 1)) }, "Previous");
  const next = element("button", { onclick: () => onTurn(turnTo(page + 1)) }, "Next");
  /** @param {number} wanted */
  function turnTo(wanted) {
    page = Math.min(Math.max(wanted, 1), pages);
    const first = (page - 1) * pageSize;
    const shown = changes.slice(first, first + pageSize);
    fill(groups, ...[...new Set(shown.map(groupOf))].map((key) => group(shown.filter((one) => groupOf(one) === key), totals.get(key) ?? 0)));
    position.textContent = `${(first + 1).toLocaleString("en")} to ${(first + shown.length).toLocaleString("en")} of ${changes.length.toLocaleString("en")}`;
    previous.disabled = page === 1;
    next.disabled = page === pages;
    return page;
  }
  turnTo(page);
  return element("div", {}, element("div", { className: "controls pages" }, pages > 1 && previous, pages > 1 && next, position), groups);
}
