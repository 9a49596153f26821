#pragma once

#include <span>

#include "digestry/api/subject.hpp"
#include "digestry/index/records/records.hpp"

// Records as claims about files by name, so that `match` and `import` pair them as `verify` does.
namespace digestry::operations {

struct NamedClaim {
  const index::Record* record = nullptr;
  RelativePath name;  // The top if it has none.
  Entry entry;        // With its path within the record, which is the top for the record's subject itself.
};

RelativePath name_of_subject(const index::Record& record);

// Whether the record speaks of some files of its identity, by name, and leaves open that there are others:
// a statement's subject or a list of checksums, but not an SBOM's package, an event or a `record`.
bool is_partial(const index::Record& record, const Manifest& files);

// What the record lets a lone file be.
std::vector<NamedClaim> file_claims_of(const index::Record& record, const Manifest& files);
// The same for several records, one claim at a time, since evidence may list a million files.
void for_each_file_claim(const index::View& view, std::span<const index::Record> records,
                         const std::function<void(NamedClaim)>& visit);

// The path by which a subject that is a file pairs with claims.
RelativePath pairing_path(const api::Subject& subject);

// The claims of these records that fit that path best. Empty if none has its name.
std::vector<NamedClaim> claims_naming(const index::View& view, std::span<const index::Record> records,
                                      const api::Subject& subject);
// The same for a tree, among statements about trees.
std::vector<NamedClaim> trees_naming(std::span<const index::Record> records, const api::Subject& subject);

}  // namespace digestry::operations
