#pragma once

#include "digestry/base/time.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/model/evidence.hpp"

namespace digestry::evidence {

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

// All that goes into a document, worked out once for the writers of each syntax.
struct SpdxPackage {
  struct Checksum {
    Algorithm algorithm;
    std::string_view name;
  };

  SpdxPackage(const Release& release, const SpdxChoices& choices);

  std::string name;
  std::string version;
  std::string identity;
  std::string name_space;
  std::string tool;
  std::string creator;
  std::string created;
  std::vector<Checksum> checksums;
  std::vector<const Entry*> files;
  const Entry* sole_file = nullptr;  // If the package is one file rather than a tree.
  std::string code;                  // By the first of the checksums.
  std::vector<std::string> excluded;
  std::vector<std::string> gitoids;
};

std::string spdx_file_name(const RelativePath& path);
std::string gitoid_of(DigestView id);

std::string write_spdx_2_json(const SpdxPackage& package);
std::string write_spdx_tag_value(const SpdxPackage& package);
std::string write_spdx_3(const SpdxPackage& package);

}  // namespace digestry::evidence
