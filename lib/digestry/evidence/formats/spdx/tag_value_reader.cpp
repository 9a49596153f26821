#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/spdx/graph.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

// "<hex> (excludes: ./a, ./b)", and the ways that tools depart from it.
VerificationCode read_tagged_code(std::string_view value) {
  const std::size_t open = value.find('(');
  VerificationCode code = read_verification_code(algorithms::sha1, trim(value.substr(0, open)));
  if (open == std::string_view::npos) {
    return code;
  }
  if (!value.ends_with(')')) {
    throw Error(Failure::malformed, "the list of excluded files is not closed");
  }
  std::string_view list = trim(value.substr(open + 1, value.size() - open - 2));
  if (!consume(list, "excludes:")) {
    consume(list, "excludes ");
  }
  for (std::string_view rest : split(list, ',')) {
    for (rest = trim(rest); !rest.empty();) {
      const std::string_view name = rest.substr(0, rest.find(" ./"));
      code.excluded.push_back(listed_path(trim(name)));
      rest = trim(rest.substr(name.size()));
    }
  }
  return code;
}

void add_tagged_checksum(DigestSet& digests, std::string_view value) {
  const std::size_t colon = value.find(':');
  if (colon == std::string_view::npos) {
    throw Error(Failure::malformed, "a checksum must be an algorithm, a colon and hex digits");
  }
  add_named_digest(digests, trim(value.substr(0, colon)), trim(value.substr(colon + 1)));
}

std::vector<std::string_view> three_words(std::string_view tag, std::string_view value) {
  std::vector<std::string_view> words = split_words(value);
  if (words.size() < 3) {
    throw Error(Failure::malformed, "{} takes three words", tag);
  }
  return words;
}

class TagValueReader {
 public:
  explicit TagValueReader(std::string_view text) : m_lines(text) {}

  Evidence read() {
    while (const auto line = m_lines.next()) {
      at_line(m_lines.index(), [&] { read_line(trim(*line)); });
    }
    return m_graph.finish();
  }

 private:
  void read_line(std::string_view line) {
    if (line.empty() || line.starts_with('#')) {
      return;
    }
    const std::size_t colon = line.find(':');
    if (colon == std::string_view::npos) {
      throw Error(Failure::malformed, "is not a tag, a colon and a value");
    }
    std::string_view value = trim(line.substr(colon + 1));
    if (consume(value, "<text>")) {
      value = read_text_span(value);
    }
    read_pair(trim(line.substr(0, colon)), value);
  }

  // What looks like a tag inside it is none.
  std::string_view read_text_span(std::string_view first_line) {
    constexpr std::string_view end = "</text>";
    std::string_view line = first_line;
    while (!contains(line, end)) {
      line = value_or_throw(m_lines.next(), Failure::malformed, "<text> is never closed");
    }
    return {first_line.data(), line.data() + line.find(end)};
  }

  void read_pair(std::string_view tag, std::string_view value) {
    if (tag == "SPDXVersion" && !value.starts_with("SPDX-2.")) {
      throw Error(Failure::unsupported, "'{}' is not a version of SPDX 2", value);
    }
    if (tag == "PackageName") {
      m_package = &m_graph.add_package(value);
      m_file = nullptr;
    } else if (tag == "FileName") {
      m_file = &m_graph.add_file(listed_path(value));
      m_graph.put_last_file_in_last_package();
    } else if (tag == "SPDXID" && m_file != nullptr) {
      m_graph.identify_file(value);
    } else if (tag == "SPDXID" && m_package != nullptr) {
      m_graph.identify_package(value);
    } else if (tag == "FileChecksum") {
      if (m_file == nullptr) {
        throw Error(Failure::malformed, "FileChecksum has no FileName before it");
      }
      add_checksum(m_file->digests, m_file->path.bytes(), value);
    } else if (tag == "Relationship") {
      const std::vector<std::string_view> words = three_words(tag, value);
      m_graph.relate(words[0], words[1], words[2]);
    } else {
      read_package_pair(tag, value);
    }
  }

  void add_checksum(DigestSet& digests, std::string_view entry, std::string_view value) {
    if (!is_damaged(digests)) {
      digests = m_graph.digests_of(entry, [&] {
        at_line(m_lines.index(), [&] { add_tagged_checksum(digests, value); });
        return std::move(digests);
      });
    }
  }

  void read_package_pair(std::string_view tag, std::string_view value) {
    const auto package = [&]() -> SpdxGraph::Package& {
      if (m_package == nullptr) {
        throw Error(Failure::malformed, "{} has no PackageName before it", tag);
      }
      return *m_package;
    };
    if (tag == "PackageVerificationCode") {
      if (package().artifact.code) {
        throw Error(Failure::malformed, "the package already has a verification code");
      }
      package().artifact.code = read_tagged_code(value);
    } else if (tag == "PackageChecksum") {
      add_checksum(package().artifact.digests, package().artifact.name, value);
    } else if (tag == "PackageVersion" && m_package != nullptr) {
      m_package->version = value;
    } else if (tag == "PackageFileName") {
      package().file_name = value;
    } else if (tag == "PackageDownloadLocation") {
      package().download_location = value;
    } else if (tag == "FilesAnalyzed") {
      package().has_files_analysed = ascii_lower(value) != "false";
    } else if (tag == "ExternalRef") {
      const std::vector<std::string_view> words = three_words(tag, value);
      add_spdx_reference(package().artifact, words[1], words[2]);
    }
  }

  LineReader m_lines;
  SpdxGraph m_graph;
  SpdxGraph::Package* m_package = nullptr;
  ListedFile* m_file = nullptr;
};

}  // namespace

std::optional<Evidence> try_spdx_tag_value(const EvidenceText& input) {
  const std::string_view text = input.text;
  const std::size_t at = text.find("SPDXVersion:");
  const bool starts_line = at != std::string_view::npos &&
                           trim(text.substr(0, at).substr(text.find_last_of("\r\n", at) + 1)).empty();
  return starts_line ? std::optional(TagValueReader(text).read()) : std::nullopt;
}

}  // namespace digestry::evidence
