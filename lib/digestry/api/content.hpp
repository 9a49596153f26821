#pragma once

#include "digestry/api/hit.hpp"
#include "digestry/api/pages.hpp"
#include "digestry/api/questions.hpp"
#include "digestry/api/wire/fields.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/verdict/tolerance.hpp"

namespace digestry::api {

// The questions about some content: match and find.

// Asks about a subject, or else about a digest in any of its spellings.
struct ContentQuestion : Question {
  std::optional<Subject> subject;
  std::string digest;
  Acceptance acceptance;
};

void fields(auto& io, ContentQuestion& request) {
  io.if_set("digest", request.digest);
  io.if_set("subject", request.subject);
  io.if_set("accept", request.acceptance.chosen);
  io.if_set("strict", request.acceptance.strict);
  io.if_set("wait", request.wait);
}

struct ContentAnswer {
  std::vector<Hit> hits;
  Algorithms conflicts;
  bool truncated = false;  // There are more hits than limits::hits.
  std::string name;
  std::optional<RelativePath> stripped;  // The subject's one top folder, if the answer is about its inside.
  std::vector<std::string> reasons;      // Sentences that explain the verdict.
  std::vector<index::Problem> problems;
  FurtherPages<Hit> further;
  LaterProblems later_problems;
  std::string revocation;  // Why it is revoked, if it is.
};

template <typename Io>
void content_members(Io& io, const char* verdict_key, Agreement& verdict, ContentAnswer& answer) {
  io.derived(verdict_key, verdict == Agreement::yes);
  io("verdict", verdict);
  io("name", answer.name);
  io.if_set("stripped", answer.stripped);
  io.paged("hits", answer.hits, answer.further);
  io.if_set("truncated", answer.truncated);
  io("conflicts", answer.conflicts);
  io.if_set("reasons", answer.reasons);
  io.if_set("revocation", answer.revocation);
  std::vector<index::Problem> problems = all_problems(answer);
  io.derived("complete", problems.empty());
  io.if_set("problems", problems);
  if constexpr (Io::reads) {
    answer.problems = std::move(problems);
  }
}

// What a search of the index comes to.
struct FindAnswer : ContentAnswer {
  Agreement verdict = Agreement::unknown;
  std::string next;  // What to pass as `after` for the next page.
};

void fields(auto& io, FindAnswer& answer) {
  content_members(io, "found", answer.verdict, answer);
  io.if_set("next", answer.next);
}

// A tag that would make a match a signed one. The caller checks its signature, with the caller's own keys.
struct TagCheck {
  AbsolutePath repository;
  std::string ref;
  ObjectId object;
  ObjectId commit;                            // Of the hit. One valid tag is enough for each.
  std::optional<sign::SignatureState> state;  // Nothing if it was not checked, or could not be.
  std::string signer;
  std::string reason;
};

void fields(auto& io, TagCheck& check) {
  io("repository", check.repository);
  io("ref", check.ref);
  io("object", check.object);
  io("commit", check.commit);
  io.if_set("state", check.state);
  io.if_set("signer", check.signer);
  io.if_set("reason", check.reason);
}

struct TagSignature {
  std::string tag;
  std::string state;
  std::string signer;
};

struct MatchAnswer : ContentAnswer {
  Tally tally;
  std::optional<Nearest> nearest;
  DigestSet expected;                // Of the one version that the subject had to be, if it is not.
  std::vector<RelativePath> unused;  // The expected files that excuse nothing.
  std::vector<RelativePath> wanted;  // Files of the subject whose bytes might turn this into a match.
  bool wants_ignored = false;        // Likewise for the files that a root around the subject leaves out.
  std::vector<TagCheck> wanted_tags;
  TagSignature signed_tag;
  // Set if a member of an archive in the subject may be revoked: what to hash the members with.
  Algorithms wanted_of_members;
};

void fields(auto& io, MatchAnswer& answer) {
  Agreement verdict = answer.tally.verdict().agreement();
  content_members(io, "match", verdict, answer);
  wire::tally_members(io, answer.tally, [&] { return Tally(outcome_of(verdict)); });
  io.if_set("expected", answer.expected);
  io("nearest", answer.nearest);
  io.if_set("unused", answer.unused);
  io.if_set("wanted", answer.wanted);
  io.if_set("wantsIgnored", answer.wants_ignored);
  io.if_set("wantedTags", answer.wanted_tags);
  io.if_set("wantedOfMembers", answer.wanted_of_members);
  io.if_set("signature", answer.signed_tag.state);
  io.if_set("signer", answer.signed_tag.signer);
  io.if_set("tag", answer.signed_tag.tag);
}

struct FileContent {
  RelativePath path;
  std::string bytes;
};

void fields(auto& io, FileContent& file) {
  io("path", file.path);
  io("content", file.bytes);
}

// An archive or an image that the subject is or holds.
struct OpenedArchive {
  std::string name;  // Empty for the subject itself. With "!/" after the name of each archive around it.
  std::vector<Entry> files;
  std::string fault;  // Why it may have more.
};

void fields(auto& io, OpenedArchive& archive) {
  io.if_set("name", archive.name);
  io.if_set("files", archive.files);
  io.if_set("fault", archive.fault);
}

// For a tree that is held against a tag.
struct ReleaseTerms {
  std::optional<std::string> ref;   // REF, or REF:DIRECTORY.
  std::optional<Place> repository;  // Where the ref is looked up. Its name may be ROOT:PATH.
  Tolerance tolerance;
  std::vector<Place> allow_from;

  std::string ref_name() const { return ref->substr(0, ref->find(':')); }
  std::optional<RelativePath> ref_directory() const {
    const std::size_t colon = ref ? ref->find(':') : std::string::npos;
    return colon == std::string::npos ? std::nullopt : std::optional(RelativePath(ref->substr(colon + 1)));
  }
  bool are_given() const { return ref || has_excuses(); }
  bool has_excuses() const { return tolerance.is_given() || !allow_from.empty(); }
};

// The subject must be in a commit that has a signed tag.
struct SignedTagDemand {
  // The revision that the subject was read as. If the repository has a tag of that name, or it is the full
  // name of one, no other tag counts.
  std::string revision;
  std::vector<TagCheck> checks;  // What an earlier answer wanted.
};

void fields(auto& io, SignedTagDemand& demand) {
  io.if_set("revision", demand.revision);
  io.if_set("checks", demand.checks);
}

struct MatchRequest : ContentQuestion {
  using Answer = MatchAnswer;
  static constexpr std::string_view route = "match";
  std::optional<evidence::Purl> identity;
  ReleaseTerms terms;
  bool demands_completeness = false;
  std::optional<SignedTagDemand> signed_tag;
  std::vector<LeftOut> left_out;      // Of the subject.
  std::vector<FileContent> contents;  // What an earlier answer wanted.
  evidence::Demands demands;
  std::vector<OpenedArchive> archives;  // What an earlier answer wanted.
};

void fields(auto& io, MatchRequest& request) {
  fields(io, static_cast<ContentQuestion&>(request));
  io.if_set("identity", request.identity);
  io.if_set("ref", request.terms.ref);
  io.if_set("repository", request.terms.repository);
  io.if_set("ignoreMissing", request.terms.tolerance.ignores_missing);
  io.if_set("expect", request.terms.tolerance.expected);
  io.if_set("allowFrom", request.terms.allow_from);
  io.if_set("complete", request.demands_completeness);
  io.if_set("signedTag", request.signed_tag);
  io.if_set("leftOut", request.left_out);
  io.if_set("contents", request.contents);
  io.if_set("archives", request.archives);
  wire::fields(io, request.demands);
}

struct FindRequest : ContentQuestion {
  using Answer = FindAnswer;
  static constexpr std::string_view route = "find";
  std::optional<std::uint64_t>
      limit;  // Of the files and members on a page. With it, all of those can be listed.
  std::string after;
  std::optional<evidence::Purl> identity;  // In place of a subject or a digest: what is recorded under it.
};

void fields(auto& io, FindRequest& request) {
  fields(io, static_cast<ContentQuestion&>(request));
  io.if_set("limit", request.limit);
  io.if_set("after", request.after);
  io.if_set("identity", request.identity);
}

struct ExpandAnswer {
  std::vector<std::string> digests;  // Each as ALGORITHM:HEX.
};

void fields(auto& io, ExpandAnswer& answer) {
  io("digests", answer.digests);
}

// Which digests that the index knows start like this one. That says nothing of any file.
struct ExpandRequest : Question {
  using Answer = ExpandAnswer;
  static constexpr std::string_view route = "expand";
  std::string digest;
};

void fields(auto& io, ExpandRequest& request) {
  io("digest", request.digest);
}

}  // namespace digestry::api
