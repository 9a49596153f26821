#pragma once

#include "digestry/evidence/spdx/writers.hpp"

namespace digestry {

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
  Checksum code_function{algorithms::sha1};
  std::string code;
  std::vector<std::string> excluded;
  std::vector<std::string> gitoids;
};

std::string spdx_file_name(const RelativePath& path);
std::string gitoid_of(DigestView id);

std::string write_spdx_2_json(const SpdxPackage& package);
std::string write_spdx_tag_value(const SpdxPackage& package);
std::string write_spdx_3(const SpdxPackage& package);

}  // namespace digestry
