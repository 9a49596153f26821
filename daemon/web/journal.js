import { ask } from "./api.js";
import { card, counted, element, facts, name, table, time } from "./dom.js";
import { problemList } from "./parts.js";

/** @typedef {{host: string, state: string, lastContact: string | null, roots: string[], problems: import("./api.js").Problem[]}} Host */

/** @param {import("./api.js").Journal} journal */
function journalCard({ rows, hash, prunedThrough, checkpointRow, checkpointTime, checkpointActor }) {
  const checkpoint = checkpointRow && element("span", {}, time(checkpointTime), ` at row ${checkpointRow.toLocaleString("en")}, by `, name(checkpointActor ?? ""));
  return card(
    "The hash chain",
    facts([
      ["Last row", rows.toLocaleString("en")],
      ["Its hash", name(hash)],
      ["Pruned", prunedThrough ? `up to row ${prunedThrough.toLocaleString("en")}` : "never"],
      ["Last checkpoint", checkpoint || element("span", { className: "unknown" }, "none, so a rewritten history would not show")],
      ["Since then", checkpointRow !== undefined && counted(rows - checkpointRow, "row")],
    ]),
    element("p", {}, "This is the daemon's own word. To hold the journal to a checkpoint that you have kept:"),
    element("pre", { className: "name" }, "digestry index check --checkpoint FILE --key PUBLIC.pem"),
  );
}

/** @param {Host} host */
function hostRow(host) {
  const tone = host.state !== "reporting" ? "no" : host.problems.length > 0 ? "unknown" : "yes";
  return [name(host.host), element("span", { className: `word ${tone}` }, host.state), time(host.lastContact ?? undefined) ?? "never", name(host.roots.join(", "))];
}

/** @param {NonNullable<import("./api.js").Status["fleet"]>} fleet */
async function hostsCard(fleet) {
  const shipping = element("p", { className: fleet.connected ? "" : "no" }, `This host is ${fleet.connected ? "shipping" : "not shipping"}; ${counted(fleet.lag, "row")} to go. `, name(fleet.error ?? ""));
  try {
    /** @type {{hosts: Host[]}} */
    const { hosts } = await ask("hosts", {});
    const problems = hosts.flatMap(({ host, problems: own }) => own.map((problem) => ({ ...problem, root: problem.root ? `${host}/${problem.root}` : host })));
    return card("Hosts", shipping, hosts.length > 0 && table(["Host", "State", "Last contact", "Roots"], hosts.map(hostRow)), problemList(problems));
  } catch (error) {
    return card("Hosts", shipping, element("p", { className: "unknown" }, "The other hosts are not known: ", name(error instanceof Error ? error.message : "")));
  }
}

// Another host falls silent without a row in this one's journal.
export const changesUnannounced = true;

/** @type {import("./main.js").View["load"]} */
export async function load({ status: { fleet } }) {
  const hosts = fleet && (await hostsCard(fleet));
  return ({ journal }) => [element("h1", {}, "Journal"), journalCard(journal), hosts];
}
