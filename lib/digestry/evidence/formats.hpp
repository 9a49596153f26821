#pragma once

#include <algorithm>

#include "digestry/base/names.hpp"
#include "digestry/digest/algorithm.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/xml_tree.hpp"

// The table of evidence formats. A new one needs a reader of its own, and no change outside this file.
namespace digestry::evidence {

struct Evidence;
struct EvidenceFile;
struct LoadedEvidence;

// What a checksum file cannot say of itself.
struct ChecksumHints {
  std::string file_name;
  std::optional<Algorithm> algorithm;  // For lines that name none.
  bool is_lenient = false;             // Pass over lines that are no checksums.
};

struct EvidenceText {
  std::string_view text;
  const sign::Trust& trust;
  const ChecksumHints& hints;
};

// Each gives nothing if the input is not in its format, and throws if it is but is malformed.
using FileEvidenceReader = std::optional<LoadedEvidence>(const EvidenceFile& input);
using JsonEvidenceReader = std::optional<Evidence>(Node object, const sign::Trust& trust);
using TextEvidenceReader = std::optional<Evidence>(const EvidenceText& input);
using XmlEvidenceReader = std::optional<Evidence>(const XmlElement& root);

FileEvidenceReader try_detached_signature, try_package_archive, try_compressed_debian, try_ocm, try_image,
    try_epcis;
JsonEvidenceReader try_eiffel, try_spdx_json, try_intoto, try_bundle, try_npm_attestations,
    try_pypi_attestations, try_cyclonedx, try_npm_lock, try_conda_paths;
TextEvidenceReader try_spdx_text, try_spdx_tag_value, try_go_sum, try_intoto_lines, try_yarn_lock,
    try_pnpm_lock, try_toml_lock, try_pip_requirements, try_debian, try_wheel_record, try_checksums;
XmlEvidenceReader try_spdx_xml, try_cyclonedx_xml, try_gradle;

// An index file of a store. Throws if it is malformed.
using StoreIndexReader = Evidence(std::string_view text);

StoreIndexReader read_debian_packages, read_debian_sources, read_debian_release, read_oci_document,
    read_simple_index;

enum class Format {
  ocm,
  epcis,
  eiffel,
  spdx,
  go_sum,
  intoto,
  sigstore,
  cyclonedx,
  checksums,
  npm,
  yarn,
  pnpm,
  cargo,
  uv,
  poetry,
  pylock,
  pip,
  gradle,
  debian_upload,
  debian_packages,
  debian_sources,
  debian_release,
  wheel,
  conda,
  oci,
  simple_index,
  pypi_attestation,
  npm_attestations,
  signature
};

// For the error on any other file.
inline constexpr std::string_view readable_formats =
    "Eiffel, in-toto, Sigstore, SPDX, CycloneDX, EPCIS, OCM, go.sum, a lockfile (npm, Yarn, pnpm, Cargo, "
    "pip, uv, Poetry, "
    "pylock, Gradle), a Debian upload or index, a wheel or its RECORD, a conda package or its paths, an "
    "image, a detached signature and a checksum file";

// What it means that a format lists files.
enum class Listing {
  none,
  subjects,   // Each is an artifact of its own.
  some,       // They are among the files of one tree.
  all,        // They are the files of one artifact.
  contents,   // They lie at exactly these paths of a package.
  downloads,  // Each is a file of some package, and is known by its name.
};

struct FormatTraits {
  Format format = Format::checksums;
  std::string_view name;                    // In JSON and in the index.
  FileEvidenceReader* read_file = nullptr;  // For what may be a directory, or too large to hold in memory.
  JsonEvidenceReader* read_json = nullptr;
  TextEvidenceReader* read_text = nullptr;
  XmlEvidenceReader* read_xml = nullptr;
  Listing listing = Listing::none;
  bool rests_on_sha1 = false;      // So SHA-1 counts unless the user says otherwise.
  bool holds_its_subject = false;  // So reading it is checking it.
  StoreIndexReader* read_index = nullptr;
  std::string_view index_names;  // What a store calls it, with spaces between. It may be compressed besides.
};

// In the order in which the readers are tried. Any text is taken for checksums in the end.
inline constexpr auto formats = std::to_array<FormatTraits>({
    {.format = Format::signature,
     .name = "signature",
     .read_file = try_detached_signature,
     .listing = Listing::subjects},
    {.format = Format::wheel,
     .name = "wheel",
     .read_file = try_package_archive,
     .read_text = try_wheel_record,
     .listing = Listing::contents},
    {.format = Format::conda,
     .name = "conda",
     .read_json = try_conda_paths,
     .listing = Listing::contents},  // Packed, it is read with wheels.
    {.format = Format::debian_packages,
     .name = "debian-packages",
     .read_file = try_compressed_debian,
     .read_text = try_debian,
     .listing = Listing::downloads,
     .read_index = read_debian_packages,
     .index_names = "Packages"},
    {.format = Format::debian_sources,
     .name = "debian-sources",
     .listing = Listing::downloads,
     .read_index = read_debian_sources,
     .index_names = "Sources"},
    {.format = Format::debian_release,
     .name = "debian-release",
     .listing = Listing::downloads,
     .read_index = read_debian_release,
     .index_names = "Release InRelease"},
    {.format = Format::debian_upload, .name = "debian-upload", .listing = Listing::downloads},
    {.format = Format::ocm, .name = "ocm", .read_file = try_ocm, .holds_its_subject = true},
    {.format = Format::oci,
     .name = "oci",
     .read_file = try_image,
     .listing = Listing::contents,
     .read_index = read_oci_document,
     .index_names = "index.json"},
    {.format = Format::epcis, .name = "epcis", .read_file = try_epcis, .holds_its_subject = true},
    {.format = Format::eiffel, .name = "eiffel", .read_json = try_eiffel, .listing = Listing::all},
    {.format = Format::spdx,
     .name = "spdx",
     .read_json = try_spdx_json,
     .read_text = try_spdx_text,
     .read_xml = try_spdx_xml,
     .listing = Listing::all,
     .rests_on_sha1 = true},
    {.format = Format::go_sum, .name = "gosum", .read_text = try_go_sum},
    {.format = Format::npm, .name = "npm", .read_json = try_npm_lock, .listing = Listing::downloads},
    {.format = Format::pnpm, .name = "pnpm", .read_text = try_pnpm_lock, .listing = Listing::downloads},
    {.format = Format::yarn, .name = "yarn", .read_text = try_yarn_lock, .listing = Listing::downloads},
    {.format = Format::cargo,
     .name = "cargo",
     .read_text = try_toml_lock,
     .listing = Listing::downloads},  // With the next three.
    {.format = Format::uv, .name = "uv", .listing = Listing::downloads},
    {.format = Format::poetry, .name = "poetry", .listing = Listing::downloads},
    {.format = Format::pylock, .name = "pylock", .listing = Listing::downloads},
    {.format = Format::pip, .name = "pip", .read_text = try_pip_requirements, .listing = Listing::downloads},
    {.format = Format::gradle, .name = "gradle", .read_xml = try_gradle, .listing = Listing::downloads},
    {.format = Format::intoto,
     .name = "intoto",
     .read_json = try_intoto,
     .read_text = try_intoto_lines,
     .listing = Listing::subjects},
    {.format = Format::sigstore, .name = "sigstore", .read_json = try_bundle, .listing = Listing::subjects},
    {.format = Format::npm_attestations,
     .name = "npm-attestations",
     .read_json = try_npm_attestations,
     .listing = Listing::subjects},
    {.format = Format::pypi_attestation,
     .name = "pypi-attestation",
     .read_json = try_pypi_attestations,
     .listing = Listing::downloads},
    {.format = Format::cyclonedx,
     .name = "cyclonedx",
     .read_json = try_cyclonedx,
     .read_xml = try_cyclonedx_xml,
     .listing = Listing::some},
    {.format = Format::simple_index,
     .name = "simple-index",
     .read_index = read_simple_index,
     .index_names = "*.html *.htm index.json index.v1_html index.v1_json"},
    {.format = Format::checksums, .name = "sums", .read_text = try_checksums, .listing = Listing::some},
});

// Without a format, as for what `record` has stored, every trait is at its default.
constexpr FormatTraits traits_of(std::optional<Format> format) {
  const auto* const row =
      std::ranges::find_if(formats, [&](const FormatTraits& one) { return one.format == format; });
  return row != formats.end() ? *row : FormatTraits();
}

constexpr auto names(Format /*tag*/) {
  std::array<Named<Format>, formats.size()> all{};
  std::ranges::transform(formats, all.begin(), [](const FormatTraits& row) {
    return Named<Format>{row.format, row.name};
  });
  return all;
}

}  // namespace digestry::evidence
