#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/packages/contents.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

struct RecordRow {
  std::string path;
  std::string_view digest;
  std::string_view size;
};

// Only the path can hold a comma, and is then in quotes.
std::optional<RecordRow> parse_record_row(std::string_view line) {
  const std::size_t last = line.rfind(',');
  const std::size_t first =
      last == std::string_view::npos || last == 0 ? std::string_view::npos : line.rfind(',', last - 1);
  if (first == std::string_view::npos || first == 0) {
    return std::nullopt;
  }
  RecordRow row{"", without_quotes(line.substr(first + 1, last - first - 1)),
                without_quotes(trim(line.substr(last + 1)))};
  for (std::string_view rest = without_quotes(line.substr(0, first)); !rest.empty();) {
    row.path += rest.front();
    rest.remove_prefix(line.starts_with('"') && rest.starts_with("\"\"") ? 2 : 1);
  }
  const bool is_row = (row.digest.empty() || row.digest.find('=') != std::string_view::npos) &&
                      (row.size.empty() || parse_unsigned(row.size));
  return is_row ? std::optional(row) : std::nullopt;
}

// In URL-safe base64 without padding, though some distributions write hex.
DigestSet record_digest(std::string_view text) {
  const std::string_view name = text.substr(0, text.find('='));
  std::string value(text.substr(name.size() + 1));
  const auto algorithm = hash_function_named(name);
  if (algorithm && value.size() != 2 * algorithm->size()) {
    std::ranges::replace(value, '-', '+');
    std::ranges::replace(value, '_', '/');
    const auto bytes = from_base64(value.append((4 - value.size() % 4) % 4, '='));
    if (!bytes) {
      throw Error(Failure::malformed, "'{}' is not base64", text);
    }
    value = to_hex(*bytes);
  }
  return pinned_digest(name, value);
}

void add_record_row(const RecordRow& row, bool is_packed, Evidence& evidence) {
  Artifact& wheel = evidence.artifacts.front();
  std::string_view name = row.path;
  ListedFile file{.digests = row.digest.empty() ? DigestSet() : record_digest(row.digest),
                  .size = parse_unsigned(row.size)};
  while (!is_packed && consume(name, "../")) {
    ++file.steps_up;
  }
  file.path = listed_path(name);
  const std::string folder = file.path.parent().bytes();
  const bool is_own =
      file.path.depth() == 2 && folder.ends_with(".dist-info") && file.path.name().starts_with("RECORD");
  if (const std::size_t dash = folder.rfind('-', folder.rfind('.')); is_own && dash != std::string::npos) {
    const PinnedPackage package(
        {"pypi", "", folder.substr(0, dash), folder.substr(dash + 1, folder.rfind('.') - dash - 1)});
    wheel.identity = package.identity;
    wheel.name = package.shown;
  }
  if (name.starts_with('/')) {
    evidence.pass_over({Skip::out_of_reach, row.path, "it was installed outside the environment"});
  } else if (!file.digests.empty() || (is_packed && !is_own && !name.ends_with('/'))) {
    wheel.files.push_back(std::move(file));
  } else if (!is_own && !name.ends_with('/')) {
    evidence.pass_over({Skip::no_digest, row.path, "RECORD has no digest of it"});
  }
}

}  // namespace

Evidence read_wheel_record(std::string_view text, bool is_packed) {
  Evidence evidence{.format = Format::wheel,
                    .artifacts = {Artifact{"the wheel"}},
                    .notes = {std::string(own_list_note)},
                    .home = Home::above};
  const std::vector<std::string_view> lines = split_lines(text);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    at_line(i, [&] {
      if (const auto row = parse_record_row(lines[i])) {
        add_record_row(*row, is_packed, evidence);
      } else if (!trim(lines[i]).empty()) {
        throw Error(Failure::malformed, "is not a path, a digest and a size");
      }
    });
  }
  settle_listing(evidence.artifacts.front().files);
  return evidence;
}

std::optional<Evidence> try_wheel_record(const EvidenceText& input) {
  const std::string_view text = trim(input.text);
  const auto first = parse_record_row(text.substr(0, text.find_first_of("\r\n")));
  const bool is_record =
      first && (!first->digest.empty() || text.find(",sha256=") != std::string_view::npos ||
                text.find(".dist-info/RECORD,,") != std::string_view::npos);
  return is_record ? std::optional(read_wheel_record(input.text, false)) : std::nullopt;
}

}  // namespace digestry::evidence
