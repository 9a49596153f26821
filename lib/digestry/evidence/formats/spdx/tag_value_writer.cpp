#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/spdx/package.hpp"

namespace digestry::evidence {
namespace {

// The syntax has no escapes, so a value that would read back as another is refused.
void add_pair(std::string& text, std::string_view tag, std::string_view value) {
  if (value.find_first_of("\r\n") != std::string_view::npos || trim(value) != value ||
      value.find("<text>") != std::string_view::npos) {
    throw Error(Failure::unsupported, "tag-value cannot express '{}' as {}; write JSON instead", value, tag);
  }
  if (!value.empty()) {
    text.append(tag).append(": ").append(value).append("\n");
  }
}

std::string tagged_code(const SpdxPackage& package) {
  for (const std::string& name : package.excluded) {
    if (name.find(',') != std::string::npos || name.find(" ./") != std::string::npos || name.ends_with(' ')) {
      throw Error(Failure::unsupported,
                  "tag-value cannot express '{}' as an excluded file; write JSON instead", name);
    }
  }
  return package.excluded.empty()
             ? package.code
             : fmt::format("{} (excludes: {})", package.code, join(package.excluded, ", "));
}

}  // namespace

std::string write_spdx_tag_value(const SpdxPackage& package) {
  std::string text = "SPDXVersion: SPDX-2.3\nDataLicense: CC0-1.0\nSPDXID: SPDXRef-DOCUMENT\n";
  const auto add_checksums = [&](std::string_view tag, const Entry& file) {
    for (const SpdxPackage::Checksum& checksum : package.checksums) {
      text += fmt::format("{}: {}: {}\n", tag, checksum.name, file.version.digests.hex(checksum.algorithm));
    }
  };
  add_pair(text, "DocumentName", package.name);
  add_pair(text, "DocumentNamespace", package.name_space);
  add_pair(text, "Creator", "Tool: " + package.tool);
  add_pair(text, "Creator", package.creator.empty() ? "" : "Organization: " + package.creator);
  add_pair(text, "Created", package.created);
  text += "Relationship: SPDXRef-DOCUMENT DESCRIBES SPDXRef-Package\n\n";

  add_pair(text, "PackageName", package.name);
  text += "SPDXID: SPDXRef-Package\nPackageDownloadLocation: NOASSERTION\nFilesAnalyzed: true\n";
  add_pair(text, "PackageVersion", package.version);
  add_pair(text, "PackageVerificationCode", tagged_code(package));
  if (package.sole_file != nullptr) {
    add_pair(text, "PackageFileName", package.sole_file->path.bytes());
    add_checksums("PackageChecksum", *package.sole_file);
  }
  add_pair(text, "ExternalRef", package.identity.empty() ? "" : "PACKAGE-MANAGER purl " + package.identity);
  for (const std::string& gitoid : package.gitoids) {
    add_pair(text, "ExternalRef", "PERSISTENT-ID gitoid " + gitoid);
  }

  std::size_t number = 0;
  for (const Entry* const file : package.files) {
    add_pair(text.append("\n"), "FileName", spdx_file_name(file->path));
    text += fmt::format("SPDXID: SPDXRef-File-{}\n", ++number);
    add_checksums("FileChecksum", *file);
  }
  return text;
}

}  // namespace digestry::evidence
