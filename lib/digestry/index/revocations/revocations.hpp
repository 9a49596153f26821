#pragma once

#include <map>

#include "digestry/index/db/index.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/index/journal/event.hpp"

namespace digestry::index {

class Journal;

enum class RevocationId : std::int64_t {};

// A decision that nobody is to trust some content, wherever it is or later appears.
struct Revocation {
  RevocationId id{};
  std::string name;      // A digest as it was spelled, or the name of a file.
  std::string identity;  // Set if it was revoked by the package URL of a record.
  DigestSet digests;
  bool is_bare = false;  // It was given as bare hex, so any algorithm of that size counts.
  Timestamp time;
  Decision decision;
  std::uint64_t row = 0;  // Of the journal.

  // A weak digest is enough to say no, unless a strong one shows that the content is another.
  bool covers(const DigestSet& content) const;
  // "sha256:<hex>", or the hex alone if it is bare.
  std::string spelled() const;
};

// What else bare hex may be that is taken for a digest by `usual`. Git's ids are left out, since they count
// wherever git does.
Algorithms rivals_of(Algorithm usual);
// Whether a subject is hashed with those too. For the sizes that most advisories use, they are so many that
// each `match` would take over ten times as long.
bool are_rivals_tried(Algorithm usual);

// How the reason begins if a revocation was copied from another host. Removing such content stays drift, or
// one host could excuse a removal on another.
inline constexpr std::string_view copied_from_fleet = "in the fleet, on ";

// Both journal the decision.
Revocation store_revocation(Journal& journal, Revocation revocation);
void undo_revocation(Journal& journal, const Revocation& revocation, const Decision& decision);

Revocation load_revocation(const View& view, RevocationId id);
// Whether one that is in force has the very same digests and identity.
bool is_revoked_already(const View& view, const Revocation& draft);
// Whether anything was revoked, or that was undone, after a row of the journal.
bool has_revoked_after(const View& view, std::uint64_t row);

// Why a file leaves a baseline when a revoked copy is removed.
inline Decision removal_of_revoked() {
  return {"policy", "a revoked copy was removed"};
}

// Revoked content within something: that thing itself, or a member of it.
struct RevokedPart {
  std::string member;  // Empty for the thing itself. With "!/" after the name of each nested archive.
  std::string reason;
  std::uint64_t row = 0;  // Of the revocation.
};
using RevokedParts = std::vector<RevokedPart>;

// Makes a change one of the kind `revoked`. `parts` must not be empty.
void mark_as_revoked(Change& change, const RevokedParts& parts);

// The revocations that are in force. While there are none, no question here reads anything.
class Revocations {
 public:
  // With `at_row`, those that were in force at that row of the journal.
  explicit Revocations(const View& view, std::optional<std::uint64_t> at_row = std::nullopt);

  bool empty() const { return m_algorithm_sets.empty(); }
  // These four are always of the present. The oldest comes first.
  std::vector<Revocation> all() const;
  std::vector<Revocation> of_identity(std::string_view identity) const;
  std::vector<Revocation> of_trees() const;
  // Whether one is of a tree, or is bare hex, which may be.
  bool may_cover_trees() const;
  bool has_any_of(Scope scope) const;
  // What has to be known of a file, besides these algorithms, to tell whether it is revoked.
  Algorithms lacked_by(const Algorithms& known) const;
  // What a subject has to be hashed with, besides the usual algorithms, to be comparable with each.
  Algorithms further_algorithms() const;

  // The digests, and the others that the index has computed of the same bytes.
  DigestSet with_known_digests(DigestSet digests) const;
  // Those that cover the content itself.
  std::vector<Revocation> of(const DigestSet& content) const;
  // Also looks among the members that the index knows of an archive or an image.
  RevokedParts parts_of(const DigestSet& content) const;
  // Likewise. A link is never revoked, since its content is only the text of its target.
  RevokedParts parts_of(const std::optional<Version>& version) const;

  // All content of the index that is revoked, or has a member that is.
  const std::map<ContentId, RevokedParts>& contents() const;

 private:
  void add_part(ContentId content, const RevokedPart& part, std::uint64_t depth) const;

  const View& m_view;
  std::optional<std::uint64_t> m_at_row;
  std::vector<Algorithms> m_algorithm_sets;  // The different ones that the revocations have.
  mutable std::optional<std::map<ContentId, RevokedParts>> m_contents;
};

}  // namespace digestry::index
