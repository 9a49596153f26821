#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/evidence/purl.hpp"
#include "digestry/index/journal.hpp"

namespace digestry {

enum class RecordId : std::int64_t {};

// Somebody's word that an identity is this file or tree.
struct Record {
  RecordId id{};
  std::string identity;
  std::string name;
  Timestamp time;
  std::string actor;
  bool replaced = false;
  Version subject;  // With the mode of a directory for a tree.
};

// The record that the identity has now.
std::optional<Record> find_record(const View& view, const Purl& identity);
Record load_record(const View& view, RecordId id);
bool has_records(const View& view);

// The files of a recorded tree.
Manifest load_record_manifest(const View& view, RecordId id);

// Adds the record, and marks as replaced any that the identity had.
void store_record(Journal& journal, const Record& record, const Manifest& files);

struct StoredClaim {
  RecordId record{};
  Entry entry;  // With an empty path for the record's subject itself.
};

// Claims that may share a digest with `digests`; the caller compares. Those of current records come
// first, so that the limit cannot hide them.
std::vector<StoredClaim> candidate_claims(const View& view, const DigestSet& digests, std::size_t limit);

}  // namespace digestry
