#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

constexpr std::string_view link_mark = "# link ";

Entry read_expected_line(std::string_view line, FileMode mode) {
  const auto evidence = if_input_allows(
      [&] { return read_checksums(line, {.algorithm = algorithms::sha256, .names_every_file = true}); });
  const ListedFile file = evidence ? evidence->artifacts.front().files.front() : ListedFile();
  if (file.is_unnamed || file.is_absolute || !file.digests.has(algorithms::sha256)) {
    throw Error(Failure::malformed, "is not a sha256 and a path within the tree, as sha256sum prints them");
  }
  return {file.path, {mode, 0, file.digests}};
}

}  // namespace

std::string write_expected_list(std::span<const Change> changes) {
  std::string text;
  for (const Change& change : changes) {
    if (change.to && (change.to->mode.is_file() || change.to->mode.is_symlink())) {
      text += change.to->mode.is_symlink() ? link_mark : "";
      text += write_checksums(Manifest({{change.path, {FileMode::file(false), 0, change.to->digests}}}),
                              {algorithms::sha256}, false);
    }
  }
  return text;
}

std::vector<Entry> read_expected_list(std::string_view text) {
  std::vector<Entry> entries;
  for_each_line(text, [&](std::string_view line, std::size_t /*index*/) {
    const std::vector<std::string_view> words = split_words(line);
    if (words.size() > 2 && words[2].size() >= 2 * algorithms::sha256.size() && consume(line, link_mark)) {
      entries.push_back(read_expected_line(line, FileMode::symlink()));
    } else if (!words.empty() && !words.front().starts_with('#')) {
      entries.push_back(read_expected_line(line, FileMode::file(false)));
    }
  });
  return entries;
}

}  // namespace digestry::evidence
