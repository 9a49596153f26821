/**
 * The members that the page uses. schema/openapi.yaml has them all.
 * @typedef {{root: string, path: string, cause: string}} Problem
 * @typedef {{from: string, until: string | null, cause: string}} Gap
 * @typedef {{glob: string, policy: string, layout?: boolean}} Rule
 * @typedef {{name: string, path: string, pathBase64?: string, state: string, kind: string, policy: string, layout?: string, rules: Rule[],
 *   settle: string, exclude?: string[], grace?: string, trust?: {option: string, value: string, file?: string}[], files: number, size: number, mutable?: number, refs?: number, commits?: number, drifted: number,
 *   problems: Problem[], note?: string, restsOn?: string, lastSweep?: string, lastFullRead?: string, scrub?: {size: number}}} Root
 * @typedef {{rows: number, hash: string, prunedThrough: number, checkpointRow?: number, checkpointTime?: string, checkpointActor?: string}} Journal
 * @typedef {{roots: Root[], journal: Journal, fleet?: {connected: boolean, lag: number, error?: string},
 *   refusedRoots?: Problem[], failingAlerts?: {channel: string, since: string, attempts: number, error: string}[]}} Status
 * @typedef {Record<string, string>} Digests
 * @typedef {{root: string, path: string, pathBase64?: string, change: string, seen?: string, oldPath?: string, repository?: string,
 *   describedBy?: string, reverted?: boolean, from?: Digests | null, fromMode?: string, fromSize?: number, fromSeen?: string,
 *   to?: Digests | null, toMode?: string, toSize?: number, revocation?: string, cause?: string, parts?: {name: string}[]}} Change
 * @typedef {{verdict: string, coverageNote: string}} Tallied
 * @typedef {Tallied & {changes: Change[], total: number, next?: string, complete: boolean, problems: Problem[], gaps?: Gap[], roots: Root[], pending: object[]}} Drift
 * @typedef {Partial<Change> & {time: string, event: string, actor?: string, reason?: string}} LogEvent
 * @typedef {{predicateType?: string, repository?: string, ref?: string, commit?: string, builder?: string, caveat?: string, cause?: string}} Provenance
 * @typedef {{source: string, root: string, path: string, pathBase64?: string, recorded: boolean, current: boolean, identity?: string,
 *   name?: string, member?: string, commit?: string, signer?: string, provenance?: Provenance, matched: string[]}} Hit
 * @typedef {Tallied & {hits: Hit[], reasons?: string[], problems?: Problem[]}} Search
 */

export class TokenNeeded extends Error {}

/**
 * Keeps it for this tab alone.
 * @param {string} token
 */
export function useToken(token) {
  sessionStorage.setItem("token", token);
}

/**
 * @param {string} route
 * @param {Record<string, string | number | boolean | object | undefined>} members
 * @returns {Promise<any>}
 */
export async function ask(route, members = {}) {
  const token = sessionStorage.getItem("token");
  const query = Object.entries(members)
    .filter(([, value]) => value !== undefined && value !== "")
    .map(([key, value]) => `${key}=${encodeURIComponent(String(value))}`);
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const fitsQuery = Object.values(members).every((value) => typeof value !== "object");
  if (!fitsQuery) headers.set("Content-Type", "application/json");
  const response = await (fitsQuery ? fetch(`v1/${route}?${query.join("&")}`, { headers }) : fetch(`v1/${route}`, { headers, method: "POST", body: JSON.stringify(members) })).catch(() => {
    throw new Error("The daemon does not answer.");
  });
  const answer = await response.json();
  if (response.status === 401) throw new TokenNeeded(token ? "That token is not the daemon's." : "");
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/**
 * A name's bytes, a character for each, whether or not it is UTF-8.
 * @param {{path: string, pathBase64?: string}} place
 */
export function bytesOf(place) {
  return place.pathBase64 ? atob(place.pathBase64) : String.fromCharCode(...new TextEncoder().encode(place.path));
}

/**
 * The members that name a path in a root.
 * @param {Root} root
 * @param {string} bytes in Base64
 */
export function placeIn(root, bytes) {
  return { pathBase64: btoa(`${bytesOf(root)}/${atob(bytes)}`) };
}

/**
 * @param {Status} status
 * @param {string | null} wanted
 */
export function rootNamed(status, wanted) {
  const root = status.roots.find((one) => one.name === wanted);
  if (!root) throw new Error("That root is no longer watched.");
  return root;
}
