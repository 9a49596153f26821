#include "digestry/tree/git/checkout/git_index.hpp"

#include <algorithm>

#include "digestry/base/byte_reader.hpp"
#include "digestry/text/encoding.hpp"

// The formats are those of gitformat-index(5).
namespace digestry::inline tree {
namespace {

struct GitIndexFile {
  std::vector<StagedEntry> entries;
  std::string link;  // The extension that ties a split index to its shared part.
};

GitIndexFile parse_git_index(std::string_view text, std::size_t id_bytes) {
  constexpr std::size_t bytes_before_mode = 24;
  constexpr std::size_t bytes_after_mode = 12;
  constexpr std::uint32_t submodule_mode = 0160000;
  constexpr std::uint32_t has_more_flags = 0x4000;
  constexpr std::uint32_t skip_worktree = 0x4000;
  ByteReader bytes(text, Failure::damaged);
  const std::uint64_t version = bytes.take(4) == "DIRC" ? bytes.number(4) : 0;
  if (version < 2 || version > 4) {
    throw Error(Failure::damaged, "it is not an index of version 2, 3 or 4");
  }
  GitIndexFile file;
  std::string name;
  for (std::uint64_t count = bytes.number(4); count > 0; --count) {
    const std::size_t start = bytes.rest().size();
    bytes.take(bytes_before_mode);
    const bool is_submodule = bytes.number(4) == submodule_mode;
    bytes.take(bytes_after_mode + id_bytes);
    const bool is_skipped = (bytes.number(2) & has_more_flags) != 0 && (bytes.number(2) & skip_worktree) != 0;
    // Version 4 says how much of the previous name to drop, and has no padding.
    name.resize(version == 4 ? name.size() - std::min<std::uint64_t>(bytes.git_offset(), name.size()) : 0);
    name += bytes.take(bytes.rest().find('\0'));
    bytes.take(1);
    if (version != 4) {
      bytes.take((8 - (start - bytes.rest().size()) % 8) % 8);
    }
    file.entries.push_back({name, is_submodule, is_skipped});
  }
  while (bytes.rest().size() > id_bytes) {
    const bool is_link = bytes.take(4) == "link";
    if (const std::string_view extension = bytes.sized(); is_link) {
      file.link = extension;
    }
  }
  return file;
}

// The positions of the set bits, as far as they are below `size`. Each marker word stands for a run of equal
// words, and counts the literal words that follow it.
std::vector<std::size_t> read_ewah_bitmap(ByteReader& bytes, std::size_t size) {
  constexpr std::uint64_t word_bits = 64;
  bytes.take(4);
  ByteReader words(bytes.take(bytes.number(4) * 8), Failure::damaged);
  bytes.take(4);
  std::vector<std::size_t> positions;
  std::size_t position = 0;
  const auto add_word = [&](std::uint64_t word) {
    for (std::uint64_t bit = 0; bit < word_bits && position < size; ++bit, ++position) {
      if (((word >> bit) & 1U) != 0) {
        positions.push_back(position);
      }
    }
  };
  while (!words.rest().empty()) {
    const std::uint64_t marker = words.number(8);
    for (std::uint64_t run = (marker >> 1U) & 0xffffffffU; run > 0 && position < size; --run) {
      add_word((marker & 1U) != 0 ? ~std::uint64_t{0} : 0);
    }
    for (std::uint64_t literals = marker >> 33U; literals > 0; --literals) {
      add_word(words.number(8));
    }
  }
  return positions;
}

// The first of its own entries have no names, and replace those of the shared part that a bitmap marks.
std::vector<StagedEntry> with_shared_entries(GitIndexFile own, const std::string& folder,
                                             std::size_t id_bytes) {
  ByteReader link(own.link, Failure::damaged);
  const std::string_view id = link.take(id_bytes);
  if (id.find_first_not_of('\0') == std::string_view::npos) {
    return std::move(own.entries);
  }
  const std::string name = "sharedindex." + to_hex(id);
  std::vector<StagedEntry> entries = at_place(name, [&] {
    return parse_git_index(value_or_throw(read_git_file(folder + name), Failure::damaged, "is missing"),
                           id_bytes)
        .entries;
  });
  if (!link.rest().empty()) {
    for (const std::size_t deleted : read_ewah_bitmap(link, entries.size())) {
      entries[deleted].name.clear();
    }
    const std::vector<std::size_t> replaced = read_ewah_bitmap(link, entries.size());
    for (std::size_t i = 0; i < std::min(replaced.size(), own.entries.size()); ++i) {
      entries[replaced[i]].is_submodule = own.entries[i].is_submodule;
      entries[replaced[i]].is_skipped = own.entries[i].is_skipped;
    }
  }
  std::ranges::move(own.entries, std::back_inserter(entries));
  std::ranges::sort(entries, {}, &StagedEntry::name);
  return entries;
}

}  // namespace

std::vector<StagedEntry> read_git_index(const Repository& repository) {
  const std::string folder = repository.directories().own;
  const std::size_t id_bytes = id_size(repository.format());
  const auto text = read_git_file(folder + "index");
  if (!text) {
    return {};
  }
  std::vector<StagedEntry> entries = at_place(folder + "index", [&] {
    GitIndexFile own = parse_git_index(*text, id_bytes);
    return own.link.empty() ? std::move(own.entries) : with_shared_entries(std::move(own), folder, id_bytes);
  });
  std::erase_if(entries, [](const StagedEntry& entry) { return entry.name.empty(); });
  return entries;
}

}  // namespace digestry::inline tree
