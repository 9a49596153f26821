#pragma once

#include <algorithm>

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/digest/algorithm.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/xml_tree.hpp"

// The table of evidence formats. A new one needs a reader of its own, and no change outside this file.
namespace digestry::evidence {

struct Check;
struct Evidence;
struct EvidenceFile;
struct LoadedEvidence;
struct StoreFiles;

// What a checksum file cannot say of itself.
struct ChecksumHints {
  std::string file_name;
  std::optional<Algorithm> algorithm;  // For lines that name none.
  bool is_lenient = false;             // Pass over lines that are no checksums.
  bool names_every_file = false;       // So a name may consist of blanks.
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

FileEvidenceReader try_detached_signature, try_package_archive, try_compressed_debian,
    try_compressed_repodata, try_ocm, try_image, try_epcis;
JsonEvidenceReader try_eiffel, try_eiffel_events, try_spdx_json, try_intoto, try_bundle, try_npm_attestations,
    try_pypi_attestations, try_cyclonedx, try_npm_lock, try_conda_paths, try_conda_repodata;
TextEvidenceReader try_spdx_text, try_spdx_tag_value, try_go_sum, try_intoto_lines, try_yarn_lock,
    try_pnpm_lock, try_toml_lock, try_pip_requirements, try_debian, try_wheel_record, try_checksums;
XmlEvidenceReader try_spdx_xml, try_cyclonedx_xml, try_gradle, try_repomd;

// What the index file at this path of a store says, with all paths from the store's top. Throws if it is
// malformed.
using IndexWalker = Evidence(const RelativePath& index, const StoreFiles& store);

IndexWalker walk_debian_packages, walk_debian_release, walk_oci_layout, walk_simple_index, walk_repomd,
    walk_conda_repodata, walk_npm_packument;

// Compares the subject with the evidence, and enters the outcomes in the ledger.
using SubjectCheck = void(const Check& check);

SubjectCheck check_signed_file, check_components, check_events, check_go_sum;

namespace installed {

enum class Holds { archives, installed, both };

// Tells what the folder at `top` holds, and checks the packages that are installed in it.
using InstalledCheck = Holds(const Check& check, const AbsolutePath& top);

InstalledCheck check_npm_modules, check_yarn_modules, check_pnpm_modules, check_site_packages, check_crates;

}  // namespace installed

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
  signature,
  repomd,
  conda_repodata,
  npm_packument
};

// For the error on any other file.
inline constexpr std::string_view readable_formats =
    "Eiffel, in-toto, Sigstore, SPDX, CycloneDX, EPCIS, OCM, go.sum, a lockfile (npm, Yarn, pnpm, Cargo, "
    "pip, uv, Poetry, pylock, Gradle), a Debian upload or index, repomd.xml, repodata.json, a wheel or its "
    "RECORD, a conda package or "
    "its paths, an image, a detached signature and a checksum file";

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
  JsonEvidenceReader* read_json = nullptr;  // For an object.
  JsonEvidenceReader* read_other_json = nullptr;  // For a list, or an object that no format has taken.
  TextEvidenceReader* read_text = nullptr;
  TextEvidenceReader* read_false_json = nullptr;  // For text that starts like JSON, and is none.
  XmlEvidenceReader* read_xml = nullptr;

  Listing listing = Listing::none;
  SubjectCheck* check = nullptr;  // If the usual check for its Listing will not do.
  installed::InstalledCheck* check_installed = nullptr;
  bool rests_on_sha1 = false;      // So SHA-1 counts unless the user says otherwise.
  bool holds_its_subject = false;  // So reading it is checking it.
  bool is_signature = false;       // It claims the file that it signs, and nothing unless it is valid.
  bool is_never_signed = false;
  bool has_independent_lines = false;  // Its files need not belong together, and a line can be read alone.
  bool describes_contents = false;  // Its packages are what is inside archives, and it may list directories.
  bool is_content_addressed = false;  // Digests name its files, so equal ones may be links to each other.
  bool needs_all_downloads = false;   // Unlike a lockfile, which also pins those of other machines.
  bool pins_releases = false;         // A digest is of some file of a release, which it does not name.
  bool lists_indexes = false;         // They lead on to the packages, and a store may hold only some of them.
  std::string_view spread_folders;    // An installer moves the files of a top folder with this ending.
  std::string_view why_no_records = "it holds no digest by an algorithm that digestry knows";

  IndexWalker* walk_index = nullptr;
  // What a store calls it, with spaces between. "*" stands for the start of a path. It may be compressed
  // besides.
  std::string_view index_names;
};

// In the order in which the readers are tried. A text that none of them takes is read as checksums.
inline constexpr auto formats = std::to_array<FormatTraits>({
    // First, because the names of its files may look like any other format.
    {.format = Format::checksums,
     .name = "sums",
     .read_text = try_checksums,
     .listing = Listing::some,
     .has_independent_lines = true},
    {.format = Format::signature,
     .name = "signature",
     .read_file = try_detached_signature,
     .listing = Listing::subjects,
     .check = check_signed_file,
     .is_signature = true},
    {.format = Format::wheel,
     .name = "wheel",
     .read_file = try_package_archive,
     .read_text = try_wheel_record,
     .listing = Listing::contents,
     .spread_folders = ".data"},
    {.format = Format::conda,
     .name = "conda",
     .read_json = try_conda_paths,
     .listing = Listing::contents},  // Packed, it is read with wheels.
    {.format = Format::debian_packages,
     .name = "debian-packages",
     .read_file = try_compressed_debian,
     .read_text = try_debian,
     .listing = Listing::downloads,
     .walk_index = walk_debian_packages,
     .index_names = "Packages"},
    {.format = Format::debian_sources,
     .name = "debian-sources",
     .listing = Listing::downloads,
     .walk_index = walk_debian_packages,
     .index_names = "Sources"},
    {.format = Format::debian_release,
     .name = "debian-release",
     .listing = Listing::downloads,
     .lists_indexes = true,
     .walk_index = walk_debian_release,
     .index_names = "Release InRelease"},
    {.format = Format::debian_upload,
     .name = "debian-upload",
     .listing = Listing::downloads,
     .needs_all_downloads = true},
    {.format = Format::repomd,
     .name = "repomd",
     .read_xml = try_repomd,
     .listing = Listing::downloads,
     .needs_all_downloads = true,
     .lists_indexes = true,
     .walk_index = walk_repomd,
     .index_names = "repomd.xml"},
    {.format = Format::conda_repodata,
     .name = "conda-repodata",
     .read_file = try_compressed_repodata,
     .read_json = try_conda_repodata,
     .listing = Listing::downloads,
     .walk_index = walk_conda_repodata,
     .index_names = "repodata.json current_repodata.json repodata_from_packages.json"},
    {.format = Format::npm_packument,
     .name = "npm-packument",
     .walk_index = walk_npm_packument,
     .index_names = "package.json"},
    {.format = Format::ocm,
     .name = "ocm",
     .read_file = try_ocm,
     .check = check_components,
     .holds_its_subject = true},
    {.format = Format::oci,
     .name = "oci",
     .read_file = try_image,
     .listing = Listing::contents,
     .is_content_addressed = true,
     .walk_index = walk_oci_layout,
     .index_names = "index.json */current/link"},
    {.format = Format::epcis,
     .name = "epcis",
     .read_file = try_epcis,
     .check = check_events,
     .holds_its_subject = true,
     .is_never_signed = true,
     .why_no_records =
         "an EPCIS document lists no artifacts to import; watch its directory to index its events"},
    {.format = Format::eiffel,
     .name = "eiffel",
     .read_json = try_eiffel,
     .read_other_json = try_eiffel_events,
     .listing = Listing::all},
    {.format = Format::spdx,
     .name = "spdx",
     .read_json = try_spdx_json,
     .read_text = try_spdx_text,
     .read_xml = try_spdx_xml,
     .listing = Listing::all,
     .rests_on_sha1 = true,
     .describes_contents = true},
    {.format = Format::go_sum, .name = "gosum", .read_text = try_go_sum, .check = check_go_sum},
    {.format = Format::npm,
     .name = "npm",
     .read_json = try_npm_lock,
     .listing = Listing::downloads,
     .check_installed = installed::check_npm_modules},
    {.format = Format::pnpm,
     .name = "pnpm",
     .read_text = try_pnpm_lock,
     .listing = Listing::downloads,
     .check_installed = installed::check_pnpm_modules},
    {.format = Format::yarn,
     .name = "yarn",
     .read_text = try_yarn_lock,
     .listing = Listing::downloads,
     .check_installed = installed::check_yarn_modules},
    {.format = Format::cargo,
     .name = "cargo",
     .read_text = try_toml_lock,
     .read_false_json = try_toml_lock,
     .listing = Listing::downloads,
     .check_installed = installed::check_crates},  // It reads the next three too.
    {.format = Format::uv,
     .name = "uv",
     .listing = Listing::downloads,
     .check_installed = installed::check_site_packages},
    {.format = Format::poetry,
     .name = "poetry",
     .listing = Listing::downloads,
     .check_installed = installed::check_site_packages},
    {.format = Format::pylock,
     .name = "pylock",
     .listing = Listing::downloads,
     .check_installed = installed::check_site_packages},
    {.format = Format::pip,
     .name = "pip",
     .read_text = try_pip_requirements,
     .listing = Listing::downloads,
     .check_installed = installed::check_site_packages,
     .pins_releases = true},
    {.format = Format::gradle, .name = "gradle", .read_xml = try_gradle, .listing = Listing::downloads},
    {.format = Format::intoto,
     .name = "intoto",
     .read_json = try_intoto,
     .read_text = try_intoto_lines,
     .read_false_json = try_intoto_lines,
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
     .walk_index = walk_simple_index,
     .index_names = "*.html *.htm index.json index.v1_html index.v1_json"},
});

// Without a format, as for what `record` has stored, every trait is at its default.
inline const FormatTraits& traits_of(std::optional<Format> format) {
  static constexpr FormatTraits defaults;
  const auto* const row =
      std::ranges::find_if(formats, [&](const FormatTraits& one) { return one.format == format; });
  return row != formats.end() ? *row : defaults;
}

constexpr auto names(Format /*tag*/) {
  std::array<Named<Format>, formats.size()> all{};
  std::ranges::transform(formats, all.begin(), [](const FormatTraits& row) {
    return Named<Format>{row.format, row.name};
  });
  return all;
}

}  // namespace digestry::evidence
