#pragma once

#include <map>

#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

enum class RecordId : std::int64_t;
enum class RepositoryId : std::int64_t;
enum class RevocationId : std::int64_t;

// Lets the journal cover something other than a file: a root's settings, a record with all its claims, or a
// ref. The row that changes it carries its seal, which is the hash of its columns, so an edit of the table
// alone shows.
//
// A seal's bytes can never change. A column that is added later joins it only where it is not at its default.
struct Seal {
  std::string key;
  std::string hash;  // Empty once it is gone.
};

Seal root_seal(const View& view, RootId root);
Seal record_seal(const View& view, RecordId record);
Seal revocation_seal(const View& view, RevocationId id);
Seal default_branch_seal(const View& view, RepositoryId id);
Seal ref_seal(const View& view, RepositoryId repository, std::string_view name);
Seal observation_seal(const View& view, RootId root);
inline constexpr std::string_view refusal_key_prefix = "the configured root ";
Seal refusal_seal(const View& view, std::string_view name);
// Says that the index's daemons journal their spans.
Seal daemon_seal(const View& view);

// The seals of all there is now, by key.
std::map<std::string, std::string> load_seals(const View& view);

}  // namespace digestry::index
