#pragma once

#include "digestry/evidence/model/evidence.hpp"

// What a store needs of evidence to admit a file: that it gives both the name and the bytes.
namespace digestry::evidence {

struct FileClaim {
  // A path or a package URL. It is empty where only the bytes are signed, as by a detached signature.
  std::string name;
  DigestSet digests;
  std::string statement;  // The id of the SignedStatement.
  std::string release;    // See release_of.
};

// As a FileClaim has it. Empty if the name is of no file.
std::string claimed_name(std::string_view stated);

// The folder from which the name leads to this file, if it leads there.
std::optional<RelativePath> folder_of_claim(std::string_view name, const RelativePath& file);

// Whether the name is that of a registry's repository, given as "HOST/PATH". A tag or a digest in the name
// does not count.
bool names_repository(std::string_view name, std::string_view repository);

// Those that can vouch for one file: none that is weak, and none of a tree.
DigestSet vouching_digests(const DigestSet& digests);

// What tells one release from another that has the same file: its ref and commit, or else its package's
// version. Empty if neither is known.
std::string release_of(const Provenances& provenance, const std::optional<Purl>& identity);
// Unknown unless both go by the same kind of thing.
Agreement is_same_release(std::string_view one, std::string_view other);

}  // namespace digestry::evidence
