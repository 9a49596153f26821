#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::evidence {
namespace {

// A paragraph of deb822(5).
struct Stanza {
  struct Field {
    std::size_t line = 0;
    std::vector<std::string_view> values;  // One for each of its lines.
  };

  std::size_t line = 0;
  std::map<std::string, Field> fields;  // By their names in lower case.

  std::string_view text(const std::string& name) const {
    return fields.contains(name) ? fields.at(name).values.front() : "";
  }
};

// A store's index may be clearsigned. Of that, only what is signed is read.
template <typename Visit>
void for_each_stanza(std::string_view text, Visit visit) {
  const std::optional<sign::SignedText> inner = sign::read_clearsigned(text);
  if (inner && !inner->objection.empty()) {
    throw Error(Failure::malformed, "{}", inner->objection);
  }
  Stanza stanza;
  Stanza::Field* field = nullptr;
  for (LineReader lines(inner ? inner->text : text); const auto next = lines.next();) {
    const std::size_t i = lines.index();
    const std::string_view line = *next;
    const std::size_t colon = line.find(':');
    if (trim(line).empty()) {
      if (std::exchange(field, nullptr) != nullptr) {
        visit(std::exchange(stanza, {}));
      }
    } else if (field != nullptr && i - stanza.line >= limits::paragraph_lines) {
      throw Error(Failure::limit, "{}: the paragraph has more than the limit of {} lines",
                  line_place(stanza.line), with_commas(limits::paragraph_lines));
    } else if (field != nullptr && (line.starts_with(' ') || line.starts_with('\t'))) {
      field->values.push_back(trim(line));
    } else if (!line.starts_with('#')) {
      const auto [slot, is_new] = stanza.fields.try_emplace(ascii_lower(line.substr(0, colon)));
      if (colon == std::string_view::npos || !is_new) {
        throw Error(Failure::malformed, "{}: {}", line_place(i),
                    is_new ? "is not a field" : "the field is repeated");
      }
      stanza.line = field == nullptr ? i : stanza.line;
      field = &(slot->second = {i, {trim(line.substr(colon + 1))}});
    }
  }
  if (field != nullptr) {
    visit(stanza);
  }
}

struct DigestField {
  const char* name;
  std::string_view algorithm;
};

constexpr auto binary_fields = std::to_array<DigestField>(
    {{"md5sum", "md5"}, {"sha1", "sha1"}, {"sha256", "sha256"}, {"sha512", "sha512"}});
constexpr auto source_fields = std::to_array<DigestField>({{"files", "md5"},
                                                           {"checksums-sha1", "sha1"},
                                                           {"checksums-sha256", "sha256"},
                                                           {"checksums-sha512", "sha512"}});

PinnedPackage debian_package(const Stanza& stanza, std::string_view name, std::string_view architecture) {
  const bool is_ubuntu =
      stanza.text("origin") == "Ubuntu" || stanza.text("version").find("ubuntu") != std::string_view::npos;
  return PinnedPackage({"deb",
                        is_ubuntu ? "ubuntu" : "debian",
                        std::string(name.substr(0, name.find(' '))),
                        std::string(stanza.text("version")),
                        {{"arch", std::string(architecture)}}});
}

// One with a damaged digest has been counted, and is no claim. No other entry can have its path.
void add_debian_file(const PinnedPackage& package, const RelativePath& path,
                     std::optional<std::uint64_t> size, DigestSet digests, DownloadList& list) {
  if (!is_damaged(digests)) {
    list.add(package, download_at(path, size, package.parts), std::move(digests));
  }
}

using TableFiles = std::map<RelativePath, std::pair<std::uint64_t, DigestSet>>;

// Each line of these fields has a digest and a size, and its last word is a name.
TableFiles read_tables(const Stanza& stanza, std::span<const DigestField> tables, std::string_view directory,
                       Evidence& evidence) {
  TableFiles files;
  for (const DigestField& table : tables) {
    const Stanza::Field field =
        stanza.fields.contains(table.name) ? stanza.fields.at(table.name) : Stanza::Field();
    for (std::size_t i = 0; i < field.values.size(); ++i) {
      at_line(field.line + i, [&] {
        const std::vector<std::string_view> words = split_words(field.values[i]);
        if (words.size() == 3 || words.size() == 5) {
          const std::uint64_t size = listed_size(words[1]);
          auto& [known_size, digests] =
              files.try_emplace(listed_path(fmt::format("{}/{}", directory, words.back())), size, DigestSet())
                  .first->second;
          if (DigestSet& known = digests; !is_damaged(known)) {
            known = digests_of_entry(words.back(), evidence, [&] {
              at_line(field.line + i, [&] { add_pinned_digest(known, table.algorithm, words[0]); });
              return known;
            });
          }
          if (size != known_size) {
            throw Error(Failure::malformed, "'{}' is listed with two sizes", words.back());
          }
        } else if (!words.empty()) {
          throw Error(Failure::malformed, "is not a digest, a size and a name");
        }
      });
    }
  }
  return files;
}

// A .dsc, .changes or .buildinfo. A binary package among its files is called NAME_VERSION_ARCHITECTURE.deb.
Evidence read_debian_upload(std::string_view text) {
  DownloadList list(Format::debian_upload);
  for_each_stanza(text, [&](const Stanza& stanza) {
    for (auto& [path, file] : read_tables(stanza, source_fields, "", list.evidence())) {
      const std::vector<std::string_view> parts = split(path.name().substr(0, path.name().rfind('.')), '_');
      const bool is_binary = path.name().ends_with("deb") && parts.size() == 3;
      add_debian_file(debian_package(stanza, is_binary ? parts[0] : stanza.text("source"),
                                     is_binary ? parts[2] : "source"),
                      path, file.first, std::move(file.second), list);
    }
  });
  return list.finish();
}

using DebianReader = Evidence(std::string_view text);

// By the fields of its first paragraph.
DebianReader* debian_reader_for(std::string_view text) {
  std::set<std::string> fields;

  for (const std::string_view line : split_lines(trim(text.substr(0, 1024 * 1024)))) {
    if (trim(line).empty() && !fields.empty()) {
      break;
    }
    if (const std::size_t colon = line.find(':'); colon != std::string_view::npos && colon < line.find(' ')) {
      fields.insert(ascii_lower(line.substr(0, colon)));
    }
  }
  const auto has_any = [&](std::initializer_list<const char*> names) {
    return std::ranges::any_of(names, [&](const char* name) { return fields.contains(name); });
  };
  // SPDX has the same syntax, and free text that may look like any field.
  if (fields.contains("spdxversion")) {
    return nullptr;
  }
  if (fields.contains("package")) {
    return has_any({"files", "checksums-sha256"}) ? read_debian_sources : read_debian_packages;
  }
  if (has_any({"files", "checksums-sha256"}) && has_any({"source", "format"})) {
    return read_debian_upload;
  }
  return has_any({"md5sum", "sha256", "sha512"}) &&
                 has_any({"date", "suite", "codename", "origin", "architectures", "components"})
             ? read_debian_release
             : nullptr;
}

}  // namespace

Evidence read_debian_packages(std::string_view text) {
  DownloadList list(Format::debian_packages);
  for_each_stanza(text, [&](const Stanza& stanza) {
    DigestSet digests = digests_of_entry(stanza.text("filename"), list.evidence(), [&] {
      DigestSet read;
      for (const DigestField& field : binary_fields) {
        if (stanza.fields.contains(field.name)) {
          at_line(stanza.fields.at(field.name).line,
                  [&] { add_pinned_digest(read, field.algorithm, stanza.text(field.name)); });
        }
      }
      return read;
    });
    at_line(stanza.line, [&] {
      if (stanza.text("filename").empty() || digests.empty()) {
        throw Error(Failure::malformed, "the package has no {}", digests.empty() ? "digest" : "Filename");
      }
      const auto size =
          stanza.text("size").empty() ? std::nullopt : std::optional(listed_size(stanza.text("size")));
      add_debian_file(debian_package(stanza, stanza.text("package"), stanza.text("architecture")),
                      listed_path(stanza.text("filename")), size, std::move(digests), list);
    });
  });
  return list.finish();
}

Evidence read_debian_sources(std::string_view text) {
  DownloadList list(Format::debian_sources);
  for_each_stanza(text, [&](const Stanza& stanza) {
    for (auto& [path, file] : read_tables(stanza, source_fields, stanza.text("directory"), list.evidence())) {
      add_debian_file(debian_package(stanza, stanza.text("package"), "source"), path, file.first,
                      std::move(file.second), list);
    }
  });
  return list.finish();
}

Evidence read_debian_release(std::string_view text) {
  Evidence evidence{Format::debian_release};
  for_each_stanza(text, [&](const Stanza& stanza) {
    for (auto& [path, file] : read_tables(stanza, binary_fields, "", evidence)) {
      // apt-ftparchive lists the Release that it is still writing.
      if (path.bytes() != "Release" && !is_damaged(file.second)) {
        evidence.artifacts.push_back({.name = path.bytes(),
                                      .role = ArtifactRole::mentioned,
                                      .digests = std::move(file.second),
                                      .download = download_at(path, file.first)});
      }
    }
    evidence.suites = {std::string(stanza.text("codename")), std::string(stanza.text("suite"))};
    if (const auto until = stanza.fields.find("valid-until"); until != stanza.fields.end()) {
      at_line(until->second.line,
              [&] { evidence.valid_until = parse_mail_time(std::string(stanza.text(until->first))); });
    }
  });
  return evidence;
}

std::optional<Evidence> try_debian(const EvidenceText& input) {
  DebianReader* const read = debian_reader_for(input.text);
  return read != nullptr ? std::optional(read(input.text)) : std::nullopt;
}

std::optional<LoadedEvidence> try_compressed_debian(const EvidenceFile& input) {
  const Compression compression = FileStamp::of(input.file).mode.is_directory()
                                      ? Compression::none
                                      : compression_of(input.file.read_at(0, 512));
  const auto start = compression == Compression::none
                         ? std::nullopt
                         : if_input_allows([&] { return decompress_start(input.file, compression, 512); });
  if (!start || start->find('\0') != std::string::npos || !has_line_starting(*start, "Package: ")) {
    return std::nullopt;
  }
  input.file.rewind();
  const std::string text = decompressed(input.file.read_all(limits::evidence_bytes));
  auto evidence = try_debian({text, input.trust, input.options.hints});
  return evidence ? std::optional(LoadedEvidence{std::move(*evidence), hash_bytes(algorithms::sha256, text)})
                  : std::nullopt;
}

}  // namespace digestry::evidence
