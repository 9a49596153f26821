#pragma once

#include "digestry/base/time.hpp"
#include "digestry/evidence/evidence.hpp"
#include "digestry/evidence/release.hpp"

namespace digestry {

enum class SpdxSyntax { json_2, tag_value, json_3 };

// What a user chooses for a document.
struct SpdxChoices {
  SpdxSyntax syntax = SpdxSyntax::json_2;
  Algorithms algorithms{algorithms::sha256};  // In 3.0.1 the first also makes the verification code.
  std::string name;
  std::string name_space;
  std::string creator;  // An organisation.
  std::optional<Purl> identity;
  std::vector<RelativePath> excluded;
  Timestamp created = now();

  // What each file has to be read with. Throws if SPDX has no name for one of `algorithms`.
  Algorithms per_file() const;
};

// One package, with all its files.
std::string write_spdx(const Release& release, const SpdxChoices& choices);

}  // namespace digestry
