#pragma once

#include "digestry/api/fleet.hpp"
#include "digestry/api/status.hpp"
#include "digestry/api/subject.hpp"
#include "digestry/api/wire/fields.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/sign/trust_settings.hpp"
#include "digestry/tree/source.hpp"
#include "digestry/verdict/tally.hpp"

// A request that changes no root, baseline or record.
namespace digestry::api {

struct Question {
  static constexpr bool is_decision = false;
  // How long to wait for a daemon to catch up. Each kind of question has its own default.
  std::optional<Duration> wait;
};

struct StatusAnswer {
  bool daemon = false;
  std::vector<RootStatus> roots;
  AbsolutePath index;
  std::string version;
  BusStatus bus;
  std::optional<ShippingStatus> fleet;

  index::JournalState journal;
  std::vector<index::AlertFailure> failing_alerts;
  std::vector<index::Problem>
      refused_roots;  // The daemon's configuration names them, and it could not take them.
};

void fields(auto& io, StatusAnswer& answer) {
  io("daemon", answer.daemon);
  io("roots", answer.roots);
  io("index", answer.index);
  io("version", answer.version);
  io("bus", answer.bus);
  io.if_set("fleet", answer.fleet);

  io.added("journal", answer.journal);
  io.if_set("failingAlerts", answer.failing_alerts);
  io.if_set("refusedRoots", answer.refused_roots);
}

struct StatusRequest : Question {
  using Answer = StatusAnswer;
  static constexpr std::string_view route = "status";
};

void fields(auto& io, StatusRequest& request) {
  io.if_set("wait", request.wait);
}

// Whose evidence a daemon takes, if its configuration says so. The files lie on the daemon's host.
struct TrustedSigners : sign::TrustSettings {
  evidence::Demands demands;
};

void fields(auto& io, TrustedSigners& trust) {
  io.if_set("keys", trust.keys);
  io.if_set("keyrings", trust.keyrings);
  io.if_set("allowedSigners", trust.allowed_signers);
  io.if_set("signer", trust.principal);
  io.if_set("namespace", trust.ssh_namespace);
  io.if_set("certificateIdentity", trust.identity);
  io.if_set("certificateIdentityRegexp", trust.identity_pattern);
  io.if_set("certificateOidcIssuer", trust.issuer);
  io.if_set("trustedRoot", trust.trusted_root);
  io.if_set("noLog", trust.waives_log);
  io.if_set("githubInstance", trust.allows_github_instance);
  wire::fields(io, trust.demands);
}

// What a caller must know to read a subject as the index would see it.
struct LocateAnswer {
  AbsolutePath index;
  std::optional<index::Root> root;
  RelativePath path;
  Algorithms further;  // What imported evidence has in place of the usual algorithms.
  std::optional<TrustedSigners> trust;
  bool has_revocations = false;  // Then an archive's own digests matter, even if it is unpacked.
};

void fields(auto& io, LocateAnswer& answer) {
  io("index", answer.index);
  io("root", answer.root);
  io("path", answer.path);
  io.if_set("alg", answer.further);
  io.if_set("trust", answer.trust);
  io.if_set("revocations", answer.has_revocations);
}

struct LocateRequest : Question {
  using Answer = LocateAnswer;
  static constexpr std::string_view route = "locate";
  ResolvedPath location;
  bool is_directory = false;
};

void fields(auto& io, LocateRequest& request) {
  fields(io, request.location);
  io.if_set("directory", request.is_directory);
}

// What `hash` and `show` print.
struct Description {
  std::string name;
  SubjectKind kind = SubjectKind::file;
  DigestSet digests;
  std::optional<std::uint64_t> size;  // Not known for a partial clone that lacks its blobs.
  std::optional<std::uint64_t> file_count;
  std::uint64_t links = 0;
  std::vector<Entry> files;
  std::vector<Skipped> skipped;
  std::vector<std::string> unread;
  std::string root;
  std::optional<bool> recorded;
};

void fields(auto& io, Description& description) {
  io("name", description.name);
  io("kind", description.kind);
  io("digest", description.digests);
  io("size", description.size);
  io.if_set("fileCount", description.file_count);
  io.if_set("linkCount", description.links);
  io.if_set("files", description.files);
  io.if_set("skipped", description.skipped);
  io.if_set("unread", description.unread);
  io.if_set("root", description.root);
  io.if_set("recorded", description.recorded);
}

// Options of `diff` under which two trees differ less, and the changes that are then left.
struct CloserDifference {
  std::vector<std::string> options;
  std::vector<Change> changes;
};

void fields(auto& io, CloserDifference& closer) {
  io("options", closer.options);
  io("changes", closer.changes);
}

// What `diff` prints.
struct Difference {
  Tally tally;
  std::vector<Change> changes;
  std::vector<Change> allowed;       // Those that have an excuse.
  std::vector<RelativePath> unused;  // The expected files that excuse nothing.
  std::vector<std::string> reasons;
  std::optional<CloserDifference> closer;
};

void fields(auto& io, Difference& difference) {
  io.derived("same", difference.tally.verdict().is_yes());
  io.derived("verdict", difference.tally.verdict().agreement());
  wire::tally_members(io, difference.tally, [] { return Tally(); });
  io("changes", difference.changes);
  io.added("allowed", difference.allowed);
  io.if_set("unused", difference.unused);
  io.if_set("reasons", difference.reasons);
  io.if_set("closer", difference.closer);
}

struct ShowRequest : Question {
  using Answer = Description;
  static constexpr std::string_view route = "show";
  Place place;
  Algorithms algorithms;
};

void fields(auto& io, ShowRequest& request) {
  place_members(io, request.place);
  io.if_set("alg", request.algorithms);
  io.if_set("wait", request.wait);
}

}  // namespace digestry::api
