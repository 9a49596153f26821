#pragma once

#include "digestry/api/wire/fields.hpp"
#include "digestry/base/names.hpp"
#include "digestry/base/time.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/tree/change.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::api {

enum class HitSource { file, tree, record, git, member, evidence, document };

constexpr auto names(HitSource /*tag*/) {
  using enum HitSource;
  return std::to_array<Named<HitSource>>({{file, "file"},
                                          {tree, "tree"},
                                          {record, "record"},
                                          {git, "git"},
                                          {member, "member"},
                                          {evidence, "evidence"},
                                          {document, "document"}});
}

// The form of a commit that a subject was compared with, if that is not its stored tree.
enum class ComparedAs { exported };

constexpr auto names(ComparedAs /*tag*/) {
  return std::to_array<Named<ComparedAs>>({{ComparedAs::exported, "export"}});
}

// One place where the index knows some content.
struct Origin {
  HitSource source = HitSource::file;
  std::string root;
  RelativePath path;  // Within the root; but within its tree for a record's or a commit's file.
  std::string identity;
  std::optional<RelativePath> repository;  // Within the root.
  std::optional<ObjectId> commit;
  std::vector<std::string> refs;  // Those that name the commit, or for a file the tags that hold it.
  std::string member;             // With "!/" after the name of each nested archive.
  std::string name;  // Of a part of a document, or of an artifact that evidence gives no identity.
  index::Attribution attribution;
  std::optional<index::RecordId> record;  // Of use only within the process that holds the index.
  RelativePath subdirectory;              // Of the commit, if only that is meant.
  std::optional<ComparedAs> as;
  std::string ref;  // The full name of the ref that the question named.
  evidence::Provenances provenance;
};

void fields(auto& io, Origin& origin) {
  io("source", origin.source);
  io("root", origin.root);
  io("path", origin.path);
  io.if_set("identity", origin.identity);
  io.if_set("repository", origin.repository);
  io.if_set("commit", origin.commit);
  if (origin.commit) {
    io("refs", origin.refs);
  } else {
    io.if_set("refs", origin.refs);
  }
  io.if_set("ref", origin.ref);
  io.if_set("member", origin.member);
  io.if_set("name", origin.name);
  io.if_set("subdirectory", origin.subdirectory);
  io.if_set("as", origin.as);
  fields(io, origin.attribution);
  wire::provenance_members(io, origin.provenance);
}

inline Origin origin_of(const index::Record& record, RelativePath path) {
  return {.source = record.is_evidence() ? HitSource::evidence : HitSource::record,
          .path = std::move(path),
          .identity = record.identity,
          .name = record.identity.empty() ? record.name : "",
          .attribution = record.attribution,
          .record = record.id,
          .provenance = record.provenance};
}

struct Hit : Origin {
  bool recorded = false;  // Somebody vouches for the content here. Having seen it is not enough.
  bool current = false;
  Algorithms matched;
  Algorithms conflicts;
  std::optional<Timestamp> first_seen;
  std::optional<Timestamp> last_seen;
  std::string host;  // Only in a fleet's answer.
  std::vector<index::Stay> stays;
  std::string doubt;  // Why `current` may no longer hold.
};

void fields(auto& io, Hit& hit) {
  io.if_set("host", hit.host);
  fields(io, static_cast<Origin&>(hit));
  io("recorded", hit.recorded);
  io("current", hit.current);
  io("matched", hit.matched);
  io.if_set("conflicts", hit.conflicts);

  io.if_set("firstSeen", hit.first_seen);
  io.if_set("lastSeen", hit.last_seen);
  io.if_set("stays", hit.stays);
  io.if_set("doubt", hit.doubt);
}

// Gives the files among `hits` what the signed evidence among `records` says of their origin. Both are of
// one content. In a fleet, a host speaks only for its own files.
void lend_provenance(const std::vector<Hit>& records, std::vector<Hit>& hits);

// The recorded tree that a subject comes closest to, and what leads from there to the subject.
struct Nearest : Origin {
  std::vector<Change> changes;
  std::vector<Change> allowed;  // Those that have an excuse.
};

void fields(auto& io, Nearest& nearest) {
  fields(io, static_cast<Origin&>(nearest));
  io("changes", nearest.changes);
  io.added("allowed", nearest.allowed);
}

}  // namespace digestry::api
