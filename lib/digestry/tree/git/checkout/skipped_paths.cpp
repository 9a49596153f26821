#include "digestry/base/byte_reader.hpp"
#include "digestry/tree/git/checkout/checkout_settings.hpp"

namespace digestry::inline tree {

SkippedPaths::SkippedPaths(const Repository& repository) {
  const std::string path = repository.directories().own + "index";
  if (const auto index = read_git_file(path)) {
    at_place(path, [&] { parse(*index, id_size(repository.format())); });
  }
}

// The format is that of gitformat-index(5).
void SkippedPaths::parse(std::string_view index, std::size_t id_bytes) {
  constexpr std::size_t stat_bytes = 40;
  constexpr std::uint32_t has_more_flags = 0x4000;
  constexpr std::uint32_t skip_worktree = 0x4000;
  ByteReader bytes(index, Failure::damaged);
  const std::uint64_t version = bytes.take(4) == "DIRC" ? bytes.number(4) : 0;
  if (version < 2 || version > 4) {
    throw Error(Failure::damaged, "it is no index of version 2, 3 or 4");
  }
  std::string name;
  for (std::uint64_t count = bytes.number(4); count > 0; --count) {
    const std::size_t start = bytes.rest().size();
    bytes.take(stat_bytes + id_bytes);
    const bool is_skipped = (bytes.number(2) & has_more_flags) != 0 && (bytes.number(2) & skip_worktree) != 0;
    // Version 4 says how much of the previous name to drop, and has no padding.
    name.resize(version == 4 ? name.size() - std::min<std::uint64_t>(bytes.git_offset(), name.size()) : 0);
    name += bytes.take(bytes.rest().find('\0'));
    bytes.take(1);
    if (version != 4) {
      bytes.take((8 - (start - bytes.rest().size()) % 8) % 8);
    }
    if (is_skipped) {
      m_skipped.insert(name);
    } else if (!name.empty()) {
      m_others.emplace_back(name);
    }
  }
  while (bytes.rest().size() > id_bytes) {
    if (bytes.take(4) == "link") {
      throw Error(
          Failure::unsupported,
          "a split index does not say what a sparse checkout omits; run 'git update-index --no-split-index'");
    }
    bytes.sized();
  }
}

bool SkippedPaths::contains(const RelativePath& file) const {
  const std::string_view name = file.bytes();
  for (std::size_t slash = name.find('/'); slash != std::string_view::npos;
       slash = name.find('/', slash + 1)) {
    if (m_skipped.contains(name.substr(0, slash + 1))) {
      return true;
    }
  }
  return m_skipped.contains(name);
}

}  // namespace digestry::inline tree
