#include <algorithm>
#include <array>
#include <map>
#include <span>
#include <utility>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/claims.hpp"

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

// Of a clearsigned text, only what is signed. The signature itself is not checked.
void blank_pgp_armour(std::vector<std::string_view>& lines) {
  if (lines.empty() || trim(lines.front()) != "-----BEGIN PGP SIGNED MESSAGE-----") {
    return;
  }
  const auto first = std::ranges::find(lines, "", trim);
  const auto last = std::ranges::find(first, lines.end(), "-----BEGIN PGP SIGNATURE-----", trim);
  if (last == lines.end()) {
    throw Error(Failure::malformed, "the signed message is cut short before its signature");
  }
  std::fill(lines.begin(), first, "");
  std::for_each(first, last, [](std::string_view& line) { consume(line, "- "); });
  lines.erase(last, lines.end());
}

template <typename Visit>
void for_each_stanza(std::string_view text, Visit visit) {
  std::vector<std::string_view> lines = split_lines(text);
  blank_pgp_armour(lines);
  lines.emplace_back();
  Stanza stanza;
  Stanza::Field* field = nullptr;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string_view line = lines[i];
    const std::size_t colon = line.find(':');
    if (trim(line).empty()) {
      if (std::exchange(field, nullptr) != nullptr) {
        visit(std::exchange(stanza, {}));
      }
    } else if (field != nullptr && (line.starts_with(' ') || line.starts_with('\t'))) {
      field->values.push_back(trim(line));
    } else if (!line.starts_with('#')) {
      const auto [slot, is_new] = stanza.fields.try_emplace(ascii_lower(line.substr(0, colon)));
      if (colon == std::string_view::npos || !is_new) {
        throw Error(Failure::malformed, "{}: {}", line_place(i),
                    is_new ? "is no field" : "the field is repeated");
      }
      stanza.line = field == nullptr ? i : stanza.line;
      field = &(slot->second = {i, {trim(line.substr(colon + 1))}});
    }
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

// Unlike a tool's placeholder in other formats, a digest of zeros here is a claim, and a false one.
void add_digest(DigestSet& digests, std::string_view name, std::string_view hex) {
  const Algorithm algorithm = *hash_function_named(name);
  digests.add(algorithm, digest_bytes(algorithm, hex));
}

// Each line of these fields has a digest, a size and a name.
void add_tables(const Stanza& stanza, std::span<const DigestField> tables, std::string_view directory,
                std::vector<ListedFile>& files) {
  for (const auto& table : tables) {
    const Stanza::Field field =
        stanza.fields.contains(table.name) ? stanza.fields.at(table.name) : Stanza::Field();
    for (std::size_t i = 0; i < field.values.size(); ++i) {
      at_line(field.line + i, [&] {
        const std::vector<std::string_view> words = split_words(field.values[i]);
        if (words.size() == 3) {
          files.push_back({listed_path(fmt::format("{}/{}", directory, words[2]))});
          add_digest(files.back().digests, table.algorithm, words[0]);
        } else if (!words.empty()) {
          throw Error(Failure::malformed, "is not a digest, a size and a name");
        }
      });
    }
  }
}

Evidence listing_of(Format format, ArtifactRole role, std::vector<ListedFile> files) {
  settle_listing(files);
  return {.format = format, .artifacts = {Artifact{.role = role, .files = std::move(files)}}};
}

}  // namespace

Evidence read_debian_packages(std::string_view text) {
  std::vector<ListedFile> files;
  for_each_stanza(text, [&](const Stanza& stanza) {
    at_line(stanza.line, [&] {
      if (stanza.text("filename").empty()) {
        throw Error(Failure::malformed, "the package has no Filename");
      }
      files.push_back({listed_path(stanza.text("filename"))});
    });
    for (const DigestField& field : binary_fields) {
      if (stanza.fields.contains(field.name)) {
        at_line(stanza.fields.at(field.name).line,
                [&] { add_digest(files.back().digests, field.algorithm, stanza.text(field.name)); });
      }
    }
  });
  return listing_of(Format::debian_packages, ArtifactRole::subject, std::move(files));
}

Evidence read_debian_sources(std::string_view text) {
  std::vector<ListedFile> files;
  for_each_stanza(text, [&](const Stanza& stanza) {
    add_tables(stanza, source_fields, stanza.text("directory"), files);
  });
  return listing_of(Format::debian_sources, ArtifactRole::subject, std::move(files));
}

// It lists each index in every compression, also uncompressed, and a mirror holds only some.
Evidence read_debian_release(std::string_view text) {
  std::vector<ListedFile> files;
  for_each_stanza(text, [&](const Stanza& stanza) { add_tables(stanza, binary_fields, "", files); });
  // apt-ftparchive lists the file that it is still writing.
  std::erase_if(files, [](const ListedFile& file) { return file.path.bytes() == "Release"; });
  return listing_of(Format::debian_release, ArtifactRole::mentioned, std::move(files));
}

}  // namespace digestry::evidence
