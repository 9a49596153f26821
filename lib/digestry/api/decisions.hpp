#pragma once

#include <algorithm>

#include "digestry/api/drift.hpp"
#include "digestry/api/pages.hpp"
#include "digestry/api/status.hpp"
#include "digestry/api/subject.hpp"
#include "digestry/api/wire/fields.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/tree/change.hpp"
#include "digestry/verdict/tally.hpp"

// The requests that only an administrator may make, each with its answer.
namespace digestry::api {

struct DecisionRequest {
  static constexpr bool is_decision = true;
};

// A setting that is left out stays as it is, or for a new root takes its default.
struct WatchRequest : DecisionRequest {
  using Answer = RootStatus;
  static constexpr std::string_view route = "watch";
  AbsolutePath path;
  std::optional<std::string> name;
  std::optional<index::Policy> policy;
  std::optional<Duration> settle;
  std::optional<Excludes> excludes;
  std::optional<Algorithms> algorithms;
  std::optional<index::RootKind> kind;
  std::optional<std::vector<std::string>> protected_branches;
  std::optional<std::uint64_t> archive_depth;
  ArchiveLimits archive_limits;
  std::optional<std::vector<evidence::IdentityRule>> announce;
  std::optional<bool> checks_itself;
  std::optional<bool> allows_reformatting;
  bool in_background = false;  // Answer before the first scan is done.
  std::optional<index::Layout> layout;
  std::optional<std::vector<index::PathRule>> rules;
  remote::Settings remote;
  std::optional<std::string> base_url;  // Empty for none.
  std::optional<Duration> grace;
  std::vector<evidence::TrustOption> trust;  // As for StoredTrust::changed_by.
  bool replaces_trust = false;               // Nothing stays of the trust and the grace that the root has.
  std::optional<bool> tracks_metadata;
  std::optional<bool> requires_reason;
  bool has_moved = false;  // The root of this name is now at this path.
  std::string reason;
};

template <typename Io>
void fields(Io& io, WatchRequest& request) {
  // The default of an absolute path is "/", which nobody should watch by leaving a member out.
  auto path = Io::reads ? std::nullopt : std::optional(request.path);
  io("path", path);
  if constexpr (Io::reads) {
    if (!path) {
      throw Error(Failure::usage, "path: is missing");
    }
    request.path = *path;
  }
  io.if_set("name", request.name);
  io.if_set("policy", request.policy);
  io.if_set("layout", request.layout);
  io.if_set("rules", request.rules);
  io.if_set("settle", request.settle);
  io.if_set("grace", request.grace);
  io.if_set("trust", request.trust);
  io.if_set("replaceTrust", request.replaces_trust);
  wire::excludes_member(io, request.excludes);
  io.if_set("alg", request.algorithms);
  io.if_set("kind", request.kind);
  io.if_set("protect", request.protected_branches);
  io.if_set("archives", request.archive_depth);
  fields(io, request.archive_limits);
  io.if_set("announce", request.announce);
  io.if_set("baseUrl", request.base_url);
  io.if_set("selfCheck", request.checks_itself);
  io.if_set("allowReformatting", request.allows_reformatting);
  io.if_set("metadata", request.tracks_metadata);
  io.if_set("requireReason", request.requires_reason);
  io.if_set("moved", request.has_moved);
  io.if_set("reason", request.reason);
  fields(io, request.remote);
  io.if_set("background", request.in_background);
}

struct UnwatchAnswer {
  std::string name;
  AbsolutePath path;
};

void fields(auto& io, UnwatchAnswer& answer) {
  io("name", answer.name);
  io("path", answer.path);
}

struct UnwatchRequest : DecisionRequest {
  using Answer = UnwatchAnswer;
  static constexpr std::string_view route = "unwatch";
  Place place;
  std::string reason;
};

void fields(auto& io, UnwatchRequest& request) {
  place_members(io, request.place);
  io.if_set("reason", request.reason);
}

enum class RecordOutcome { recorded, unchanged, replaced, refused };

constexpr auto names(RecordOutcome /*tag*/) {
  using enum RecordOutcome;
  return std::to_array<Named<RecordOutcome>>(
      {{recorded, "recorded"}, {unchanged, "unchanged"}, {replaced, "replaced"}, {refused, "refused"}});
}

struct RecordAnswer {
  RecordOutcome outcome = RecordOutcome::refused;
  std::string identity;
  std::string name;
  SubjectKind kind = SubjectKind::file;
  DigestSet digests;
  DigestSet previous;  // What the identity stood for, if that was something else.
  std::uint64_t file_count = 0;
};

void fields(auto& io, RecordAnswer& answer) {
  io.derived("recorded", answer.outcome != RecordOutcome::refused);
  io("outcome", answer.outcome);
  io("identity", answer.identity);
  io("name", answer.name);
  io("kind", answer.kind);
  io("digest", answer.digests);
  io.if_set("previous", answer.previous);
  io.if_set("fileCount", answer.file_count);
}

struct RecordRequest : DecisionRequest {
  using Answer = RecordAnswer;
  static constexpr std::string_view route = "record";
  Subject subject;
  std::optional<evidence::Purl> identity;
  bool replace = false;
};

void fields(auto& io, RecordRequest& request) {
  io("subject", request.subject);
  io("identity", request.identity);
  io.if_set("replace", request.replace);
}

inline bool is_refused(const std::vector<RecordAnswer>& answers) {
  return std::ranges::count(answers, RecordOutcome::refused, &RecordAnswer::outcome) > 0;
}

// What is to become one record.
struct RecordDraft {
  Subject subject;
  std::optional<evidence::Purl> identity;
  evidence::Provenances provenance;
  std::string event;  // If the document has several Eiffel events.
  std::vector<sign::SigningKey> keys;
  std::string statement;  // The id of the SignedStatement.
};

void fields(auto& io, RecordDraft& draft) {
  io("subject", draft.subject);
  io.if_set("identity", draft.identity);
  wire::provenance_members(io, draft.provenance);
  io.if_set("event", draft.event);
  io.if_set("keys", draft.keys);
  io.if_set("statement", draft.statement);
}

inline Tally tally_records(const std::vector<RecordAnswer>& records) {
  Tally tally;
  for (const RecordAnswer& record : records) {
    if (record.outcome == RecordOutcome::refused) {
      tally.count(Outcome::differs, "recorded with other content");
    } else {
      tally.count(Outcome::agrees, {}, std::max<std::uint64_t>(record.file_count, 1));
    }
  }
  return tally;
}

struct ImportAnswer {
  index::Attribution attribution;
  std::vector<RecordAnswer> records;  // If one is refused, none was stored.
  Tally tally;
  std::vector<std::string> reasons;  // The command's own, since it is the one that reads the evidence.
};

void fields(auto& io, ImportAnswer& answer) {
  io.derived("imported", answer.tally.verdict().is_yes());
  io.derived("verdict", answer.tally.verdict().agreement());
  fields(io, answer.attribution);
  io("records", answer.records);
  io.if_set("reasons", answer.reasons);
  wire::tally_members(io, answer.tally, [&] { return tally_records(answer.records); });
}

// The caller has read the evidence and checked its signature, and vouches for that with its own rights.
struct ImportRequest : DecisionRequest {
  using Answer = ImportAnswer;
  static constexpr std::string_view route = "import";
  index::Attribution attribution;
  std::vector<RecordDraft> drafts;
  bool replace = false;
  std::vector<evidence::AuthorPositions> sequences;
};

void fields(auto& io, ImportRequest& request) {
  fields(io, request.attribution);
  io("artifacts", request.drafts);
  io.if_set("sequences", request.sequences);
  io.if_set("replace", request.replace);
}

struct AcceptAnswer {
  std::string root;
  std::vector<Change> changes;
  std::vector<index::Problem> problems;
  std::vector<Change> stale;    // Reviewed, but no longer as they were.
  std::uint64_t filtered = 0;   // Changes that the filter hides.
  std::uint64_t remaining = 0;  // All that is still drift, by the baseline.
  bool is_dry_run = false;
  std::uint64_t failing = 0;  // Files that fail the root's own checksums or indexes.
  FurtherPages<Change> further;
  std::uint64_t further_count = 0;
  std::uint64_t revoked = 0;  // Copies among what was chosen, which stay drift.
};

void fields(auto& io, AcceptAnswer& answer) {
  io.derived("accepted", answer.is_dry_run ? 0 : answer.changes.size() + answer.further_count);
  io.derived("complete", answer.problems.empty());
  io("root", answer.root);
  io.paged("changes", answer.changes, answer.further);
  io.if_set("problems", answer.problems);
  io.if_set("stale", answer.stale);
  io.added("filtered", answer.filtered);
  io.added("remaining", answer.remaining);
  io.if_set("failing", answer.failing);
  io.if_set("revoked", answer.revoked);
  io.if_set("dryRun", answer.is_dry_run);
}

// A saved answer of `drift`.
struct Review {
  std::vector<Place> roots;
  std::vector<Change> changes;
};

void fields(auto& io, Review& review) {
  io("roots", review.roots);
  io("changes", review.changes);
}

struct AcceptRequest : DecisionRequest {
  using Answer = AcceptAnswer;
  static constexpr std::string_view route = "accept";
  Place place;
  std::vector<Place> paths;
  std::string reason;
  ChangeFilter filter;
  std::optional<Review> review;
  bool is_dry_run = false;
};

void fields(auto& io, AcceptRequest& request) {
  place_members(io, request.place);
  io.if_set("paths", request.paths);
  io.if_set("reason", request.reason);
  filter_members(io, request.filter);
  io.if_set("reviewed", request.review);
  io.if_set("dryRun", request.is_dry_run);
}

struct StopAnswer {
  bool stopping = false;
};

void fields(auto& io, StopAnswer& answer) {
  io("stopped", answer.stopping);
}

struct StopRequest : DecisionRequest {
  using Answer = StopAnswer;
  static constexpr std::string_view route = "stop";
};

void fields(auto& /*io*/, StopRequest& /*request*/) {}

}  // namespace digestry::api
