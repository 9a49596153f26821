import { ask, Refusal } from "./api.js";
import { address, announced, button, counted, element, labelled, name, oneFieldForm, size, spellTime, table } from "./dom.js";
import { coverageLine, historyLink, problemList } from "./parts.js";

// The browser hashes only what it holds whole.
const largestFile = 2_000_000_000;
const firstHits = 200;

/** @type {{subject: Promise<object>, label: string} | undefined} The file that was last dropped. */
let dropped;

/** @type {Record<string, string>} */
const verdicts = { yes: "Match: this is what was recorded", no: "No match: this is not what was recorded", unknown: "Cannot tell" };

/** @param {import("./api.js").Hit} hit */
function provenanceOf({ provenance, source, signer }) {
  const { repository, ref, commit, builder, caveat, cause } = provenance ?? {};
  const from = [repository, ref, commit].filter(Boolean).join(" ");
  if (!from && !builder) return "";
  const doubt = source === "evidence" && !signer ? "no checked signature covers that" : caveat && (cause ?? "its statement does not describe a build");
  return ["built", from && `from ${from}`, builder && `by ${builder}`, doubt && `(but ${doubt})`].filter(Boolean).join(" ");
}

/**
 * @param {import("./api.js").Hit} hit
 * @param {boolean} isMatch
 */
function row(hit, isMatch) {
  const isPath = hit.root && !hit.commit;
  const stays = (hit.stays ?? []).map(({ from, until }) => `from ${spellTime(from)}${until ? ` until ${spellTime(until)}` : ""}`);
  const details = [hit.identity, hit.name, hit.member, hit.commit && `commit ${hit.commit.slice(0, 12)}`, hit.signer && `signed by ${hit.signer}`, provenanceOf(hit), hit.doubt, ...stays];
  const standing = element("span", { className: `word ${hit.recorded && isMatch && !hit.doubt ? "yes" : "unknown"}` }, hit.recorded ? "recorded" : "only seen");
  const there = hit.doubt ? element("span", { className: "word unknown" }, "cannot tell") : hit.current ? "yes" : "no";
  return [standing, hit.source, name(hit.root), isPath ? historyLink(hit) : name(hit.path), there, name(details.filter(Boolean).join("; "))];
}

/**
 * The verdict is that of `match`, and the places are those of `find`.
 * @param {import("./main.js").Occasion} occasion
 * @param {{digest: string} | {subject: object}} question
 * @param {string} label
 * @returns {Promise<() => HTMLElement>}
 */
async function answer({ choices, choose }, question, label) {
  const limit = Number.parseInt(choices.limit) || firstHits;
  /** @type {import("./api.js").Search[]} */
  const [match, found] = await Promise.all([ask("match", question), ask("find", { ...question, limit })]);
  const isMatch = match.verdict === "yes";
  const isInDoubt = found.hits.some((hit) => hit.doubt) && !found.hits.some((hit) => hit.recorded && !hit.doubt);
  return () =>
    element(
      "section",
      { className: "card" },
      element("h2", { className: isMatch && isInDoubt ? "unknown" : match.verdict, id: "verdict" }, verdicts[match.verdict]),
      element("p", { className: "faint" }, name(label)),
      coverageLine(match),
      match.revocation && element("p", { className: "no" }, "Revoked: ", name(match.revocation)),
      ...(match.reasons ?? []).map((reason) => element("p", {}, name(reason))),
      problemList(found.problems ?? []),
      element("p", { id: "position" }, `${counted(found.hits.length, "place")}${found.next || found.truncated ? ", and there are more. " : "."}`, found.next && button("more", "Show more", () => choose({ limit: String(limit * 4) }))),
      found.hits.length > 0 && table(["Standing", "Source", "Root", "Path", "There now", "Details"], found.hits.map((hit) => row(hit, isMatch))),
    );
}

/**
 * The start of a digest says nothing of any file, so it gets no verdict. It leads to the whole ones.
 * @param {string} digest
 * @param {unknown} refusal of it as a whole digest
 */
async function expansions(digest, refusal) {
  /** @type {{digests: string[]}} */
  const { digests } = await ask("expand", { digest }).catch(() => Promise.reject(refusal));
  if (digests.length === 1) location.replace(address("search", { digest: digests[0], start: digest }));
  if (digests.length === 0) throw new Refusal(`That is not a whole digest, and none that is known starts with ${digest}.`);
  return () => element("section", { className: "card" }, "These start like that:", ...digests.map((whole) => element("p", {}, element("a", { href: address("search", { digest: whole }) }, name(whole)))));
}

/**
 * @param {string} algorithm
 * @param {Blob} blob
 */
async function hex(algorithm, blob) {
  const digest = await crypto.subtle.digest(algorithm, await blob.arrayBuffer());
  return [...new Uint8Array(digest)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * With its git id, by which history is indexed, and its name, by which it pairs with claims.
 * @param {File[]} files
 */
async function subjectOf([file, another]) {
  if (another) throw new Refusal("Drop one file at a time.");
  if (file.size > largestFile) throw new Refusal(`A browser can hash up to ${size(largestFile)}. Use: digestry match FILE`);
  try {
    return { name: file.name, size: file.size, digest: { sha256: await hex("SHA-256", file), gitBlob: await hex("SHA-1", new Blob([`blob ${file.size}\0`, file])) } };
  } catch (error) {
    throw new Refusal(`The browser could not read it: ${error}`);
  }
}

/** @param {import("./main.js").Occasion} occasion */
export function form({ choices, choose }) {
  /** @param {FileList | null | undefined} files */
  function take(files) {
    if (!files?.length) return;
    dropped = { subject: subjectOf([...files]), label: files[0].name };
    choose({ digest: "", start: "", limit: "", file: "dropped" });
  }
  const input = element("input", { type: "text", id: "digest", defaultValue: choices.digest ?? "", spellcheck: false });
  const picker = element("input", { type: "file", id: "file", onchange: ({ target }) => take(/** @type {HTMLInputElement} */ (target).files) });
  /** @param {DragEvent} event */
  function ondrop(event) {
    event.preventDefault();
    if (event.type === "drop") take(event.dataTransfer?.files);
  }
  return element(
    "div",
    { id: "question" },
    oneFieldForm("A digest or its start: alg:hex, bare hex, h1:, gitoid:, swh:1:, ni:/// or a DigestSet", input, "Search", (digest) => (location.hash = address("search", { digest: digest.trim() }))),
    element("div", { className: "card drop", ondrop, ondragover: ondrop }, labelled("Or drop a file here. It is hashed in this browser, and only its name, size and digests are sent.", picker)),
  );
}

/** @type {import("./main.js").View["load"]} */
export async function load(occasion) {
  const { digest, start, file } = occasion.choices;
  const aboutDigest = () => answer(occasion, { digest }, digest).catch((error) => expansions(digest, error));
  const result = digest ? await aboutDigest() : file && dropped ? await answer(occasion, { subject: await dropped.subject }, dropped.label) : undefined;
  return (_, question) => [
    element("h1", {}, "Is this what was recorded?"),
    question,
    start && element("p", { className: "unknown" }, name(start), " is only the start of a digest. This answer is about the one known digest that starts so."),
    announced(element("div", { id: "result" }, result?.())),
  ];
}
