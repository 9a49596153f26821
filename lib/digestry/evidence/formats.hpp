#pragma once

#include <algorithm>

#include "digestry/base/names.hpp"
#include "digestry/digest/algorithm.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/text/document.hpp"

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

FileEvidenceReader try_ocm, try_epcis;
JsonEvidenceReader try_eiffel, try_spdx_json, try_intoto, try_cyclonedx;
TextEvidenceReader try_spdx_tag_value, try_go_sum, try_intoto_lines, try_checksums;

// The index of a store, as one artifact for the files that have to be there and one that only mentions
// others. Throws if it is malformed.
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
  debian_packages,
  debian_sources,
  debian_release,
  oci,
  simple_index
};

// What it means that a format lists files.
enum class Listing {
  none,
  subjects,  // Each is an artifact of its own.
  some,      // They are among the files of one tree.
  all,       // They are the files of one artifact.
};

struct FormatTraits {
  Format format = Format::checksums;
  std::string_view name;                    // In JSON and in the index.
  FileEvidenceReader* read_file = nullptr;  // For what may be a directory, or too large to hold in memory.
  JsonEvidenceReader* read_json = nullptr;
  TextEvidenceReader* read_text = nullptr;
  Listing listing = Listing::none;
  bool rests_on_sha1 = false;      // So SHA-1 counts unless the user says otherwise.
  bool holds_its_subject = false;  // So reading it is checking it.
  StoreIndexReader* read_index = nullptr;
  std::string_view index_names;  // What a store calls it, with spaces between. It may be compressed besides.
};

// In the order in which the readers are tried. Any text is taken for checksums in the end.
inline constexpr auto formats = std::to_array<FormatTraits>({
    {.format = Format::ocm, .name = "ocm", .read_file = try_ocm, .holds_its_subject = true},
    {.format = Format::epcis, .name = "epcis", .read_file = try_epcis, .holds_its_subject = true},
    {.format = Format::eiffel, .name = "eiffel", .read_json = try_eiffel, .listing = Listing::all},
    {.format = Format::spdx,
     .name = "spdx",
     .read_json = try_spdx_json,
     .read_text = try_spdx_tag_value,
     .listing = Listing::all,
     .rests_on_sha1 = true},
    {.format = Format::go_sum, .name = "gosum", .read_text = try_go_sum},
    {.format = Format::intoto,
     .name = "intoto",
     .read_json = try_intoto,
     .read_text = try_intoto_lines,
     .listing = Listing::subjects},
    {.format = Format::sigstore, .name = "sigstore", .listing = Listing::subjects},  // Read with in-toto.
    {.format = Format::cyclonedx, .name = "cyclonedx", .read_json = try_cyclonedx, .listing = Listing::some},
    {.format = Format::checksums, .name = "sums", .read_text = try_checksums, .listing = Listing::some},
    {.format = Format::debian_packages,
     .name = "debian-packages",
     .read_index = read_debian_packages,
     .index_names = "Packages"},
    {.format = Format::debian_sources,
     .name = "debian-sources",
     .read_index = read_debian_sources,
     .index_names = "Sources"},
    {.format = Format::debian_release,
     .name = "debian-release",
     .read_index = read_debian_release,
     .index_names = "Release InRelease"},
    {.format = Format::oci, .name = "oci", .read_index = read_oci_document, .index_names = "index.json"},
    {.format = Format::simple_index,
     .name = "simple-index",
     .read_index = read_simple_index,
     .index_names = "index.html index.json index.v1_html index.v1_json"},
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
