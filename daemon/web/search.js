import { ask } from "./api.js";
import { address, announced, element, fill, labelled, name, oneFieldForm, size, table } from "./dom.js";
import { coverageLine, historyLink, problemList } from "./parts.js";

// The browser hashes only what it holds whole.
const largestFile = 2_000_000_000;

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

/** @param {import("./api.js").Hit} hit */
function row(hit) {
  const isPath = hit.root && !hit.commit;
  const details = [hit.identity, hit.name, hit.member, hit.commit && `commit ${hit.commit.slice(0, 12)}`, hit.signer && `signed by ${hit.signer}`, provenanceOf(hit)];
  const standing = element("span", { className: hit.recorded ? "yes" : "unknown" }, hit.recorded ? "recorded" : "only seen");
  return [standing, hit.source, name(hit.root), isPath ? historyLink(hit) : name(hit.path), hit.current ? "yes" : "no", name(details.filter(Boolean).join("; "))];
}

/**
 * The verdict is that of `match`, and the places are those of `find`.
 * @param {{digest: string} | {subject: object}} question
 * @param {string} subject
 */
async function answer(question, subject) {
  /** @type {import("./api.js").Search[]} */
  const [match, found] = await Promise.all([ask("match", question), ask("find", question)]);
  return element(
    "section",
    { className: "card" },
    element("h2", { className: match.verdict, id: "verdict" }, verdicts[match.verdict]),
    element("p", { className: "faint" }, name(subject)),
    coverageLine(match),
    ...(match.reasons ?? []).map((reason) => element("p", {}, name(reason))),
    problemList(found.problems ?? []),
    found.hits.length > 0 && table(["Standing", "Source", "Root", "Path", "There now", "Details"], found.hits.map(row)),
  );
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
 * @param {File} file
 * @returns {Promise<Parameters<typeof answer>>}
 */
async function questionAbout(file) {
  if (file.size > largestFile) throw new Error(`A browser can hash up to ${size(largestFile)}. Use: digestry match FILE`);
  const sha256 = await hex("SHA-256", file);
  const gitBlob = await hex("SHA-1", new Blob([`blob ${file.size}\0`, file]));
  return [{ subject: { name: file.name, size: file.size, digest: { sha256, gitBlob } } }, `${file.name}, sha256:${sha256}`];
}

/** @type {(() => Promise<void>) | undefined} Asks the question on show once more. */
let askAgain;

/** @param {import("./main.js").Occasion} occasion */
export async function searchView({ choices, isRefresh }) {
  if (isRefresh) return void (await askAgain?.());
  askAgain = undefined;
  const result = announced(element("div"));
  /** @param {Promise<Parameters<typeof answer>>} question */
  function show(question) {
    const place = element("div", {}, element("p", {}, "Working…"));
    fill(result, place);
    askAgain = async () => {
      const fresh = await question.then((asked) => answer(...asked)).catch((error) => element("p", { className: "card unknown", id: "verdict" }, "Cannot tell: ", name(error.message)));
      if (fresh.textContent !== place.textContent) fill(place, fresh);
    };
    askAgain();
  }

  const digest = choices.get("digest") ?? "";
  const input = element("input", { type: "text", id: "digest", value: digest, spellcheck: false });
  const picker = element("input", { type: "file", id: "file" });
  const zone = element("div", { className: "card drop" }, labelled("Or drop a file here. It is hashed in this browser, and only its name, size and digests are sent.", picker));
  /** @param {FileList | null | undefined} files */
  const take = (files) => files?.length && show(files.length === 1 ? questionAbout(files[0]) : Promise.reject(new Error("Drop one file at a time.")));
  picker.onchange = () => take(picker.files);
  zone.ondragover = zone.ondragleave = zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer?.files);
  };
  if (digest) show(Promise.resolve([{ digest }, digest]));
  const search = () => (location.hash = address("search", { digest: input.value.trim() }));
  return [element("h1", {}, "Is this what was recorded?"), oneFieldForm("A digest: alg:hex, bare hex, h1:, gitoid:, swh:1:, ni:/// or a DigestSet", input, "Search", search), zone, result];
}
