/**
 * The members that the page uses. schema/openapi.yaml has them all.
 * @typedef {{root: string, path: string, cause: string}} Problem
 * @typedef {Record<string, string | number | boolean | object | undefined>} Members
 * @typedef {{from: string, until: string | null, cause: string, root?: string}} Gap
 * @typedef {{from: string, until: string | null, root: string}} Span
 * @typedef {{name: string, value: string}} Attribute
 * @typedef {{glob: string, policy: string, layout?: boolean}} Rule
 * @typedef {{name: string, path: string, state: string, kind: string, policy: string, layout?: string, rules: Rule[],
 *   settle: string, exclude?: string[], grace?: string, trust?: {option: string, value: string, file?: string}[], files: number, size: number, mutable?: number, refs?: number, commits?: number,
 *   drifted: number, changes?: number, revoked?: number, unattested?: number, withoutEvidence?: number, metadata?: boolean, requireReason?: boolean,
 *   problems: Problem[], note?: string, restsOn?: string, lastSweep?: string, lastFullRead?: string, scrub?: {size: number}}} Root
 * @typedef {{rows: number, hash: string, prunedThrough: number, checkpointRow?: number, checkpointTime?: string, checkpointActor?: string}} Journal
 * @typedef {{roots: Root[], journal: Journal, fleet?: {connected: boolean, lag: number, error?: string},
 *   refusedRoots?: Problem[], failingAlerts?: {channel: string, since: string, attempts: number, error: string}[]}} Status
 * @typedef {Record<string, string>} Digests
 * @typedef {{root: string, path: string, change: string, seen?: string, oldPath?: string, repository?: string,
 *   describedBy?: string, reverted?: boolean, from?: Digests | null, fromMode?: string, fromSize?: number, fromSeen?: string,
 *   to?: Digests | null, toMode?: string, toSize?: number, revocation?: string, cause?: string, parts?: {name: string}[],
 *   row?: number, node?: boolean, attributes?: string[], fromMetadata?: Attribute[], toMetadata?: Attribute[]}} Change
 * @typedef {{verdict: string, coverageNote: string}} Tallied
 * @typedef {Tallied & {changes: Change[], total: number, filtered: number, complete: boolean, problems: Problem[], gaps?: Gap[], roots: Root[], caveats: string[],
 *   pending: {root: string, path: string, cause?: string}[], summary: {row: number, acceptable: number, kinds: {change: string, count: number}[]}}} Drift
 * @typedef {Partial<Change> & {sequence: number, time: string, event: string, actor?: string, reason?: string}} LogEvent
 * @typedef {{events: LogEvent[], next?: number, gaps?: Gap[], spans?: Span[], problems?: Problem[]}} Log
 * @typedef {{predicateType?: string, repository?: string, ref?: string, commit?: string, builder?: string, caveat?: string, cause?: string}} Provenance
 * @typedef {{source: string, root: string, path: string, recorded: boolean, current: boolean, identity?: string,
 *   name?: string, member?: string, commit?: string, signer?: string, provenance?: Provenance, doubt?: string, stays?: {from: string, until: string | null}[]}} Hit
 * @typedef {Tallied & {hits: Hit[], next?: string, truncated?: boolean, revocation?: string, reasons?: string[], problems?: Problem[]}} Search
 */

export class TokenNeeded extends Error {}

/** The daemon has answered, but with an error. */
export class Refusal extends Error {}

/**
 * Keeps it for this tab alone.
 * @param {string} token
 */
export function useToken(token) {
  if (/[^ -~]/.test(token)) throw new TokenNeeded("That is not the daemon's token: it has a character that is not ASCII, such as a curly quote.");
  sessionStorage.setItem("token", token);
}

/**
 * @param {string} route
 * @param {Members} members those that are undefined or empty are left out
 * @param {"escaped" | "json" | "csv" | "html"} format
 * @param {AbortSignal} [signal]
 */
async function request(route, members, format, signal) {
  const token = sessionStorage.getItem("token");
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const body = JSON.stringify(members, (_, value) => (value === "" ? undefined : value));
  const response = await fetch(`v1/${route}?format=${format}`, { method: "POST", headers, body, signal }).catch(() => {
    throw new Error("The daemon does not answer.");
  });
  if (response.status === 401) throw new TokenNeeded(token ? "That token is not the daemon's." : "");
  if (!response.ok) throw new Refusal((await response.json()).error);
  return response;
}

/**
 * Each string of the answer is spelled as the command prints it, so that no name can pass for another. The
 * daemon reads names back in that spelling.
 * @param {string} route
 * @param {Members} members
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function ask(route, members, signal) {
  return (await request(route, members, "escaped", signal)).json();
}

/**
 * Saves an answer just as the daemon writes it.
 * @param {string} route
 * @param {Members} members
 * @param {"json" | "csv" | "html"} format
 * @param {string} stem of the file's name
 */
export async function download(route, members, format, stem) {
  const href = URL.createObjectURL(await (await request(route, members, format)).blob());
  Object.assign(document.createElement("a"), { href, download: `${stem}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
