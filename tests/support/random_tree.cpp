#include "tests/support/random_tree.hpp"

#include <algorithm>
#include <array>
#include <fstream>

namespace digestry::test {

namespace fs = std::filesystem;

RandomTree::RandomTree(fs::path top, fs::path outside, unsigned seed)
    : m_top(std::move(top)), m_outside(std::move(outside)), m_random(seed) {
  fs::create_directories(m_top);
  fs::create_directories(m_outside);
}

fs::path RandomTree::any_new_path() {
  constexpr std::array names{"a",         "a.c",   "a0",          "a-b",      "B",       ".dot",
                             "two words", "-dash", "caf\xc3\xa9", "\xff\xfe", "q'uo\"te"};
  fs::path path = m_top;
  for (std::size_t depth = below(4); depth > 0; --depth) {
    path /= names.at(below(4));
    if (!fs::is_directory(fs::symlink_status(path))) {
      fs::remove(path);
      fs::create_directory(path);
    }
  }
  return path / names.at(below(names.size()));
}

fs::path RandomTree::any_existing(const fs::path& directory) {
  std::vector<fs::path> paths(fs::recursive_directory_iterator(directory), {});
  std::ranges::sort(paths);
  return paths.empty() ? directory / "absent" : paths[below(paths.size())];
}

void RandomTree::write_file(const fs::path& path, std::ios::openmode mode) {
  if (fs::is_symlink(path)) {
    return;
  }
  // Sizes on both sides of a hash function's block, and of the reader's.
  constexpr std::array<std::size_t, 8> sizes{0, 1, 1, 55, 64, 4097, 262'144, 262'145};
  std::string bytes(sizes.at(below(sizes.size())), 'x');
  std::generate_n(bytes.begin(), std::min<std::size_t>(bytes.size(), 64),
                  [&] { return static_cast<char>(below(256)); });
  std::ofstream(path, std::ios::binary | mode) << bytes;
}

void RandomTree::add_files(int count) {
  for (int i = 0; i < count; ++i) {
    const fs::path path = any_new_path();
    std::error_code taken;
    if (below(8) == 0) {
      fs::create_symlink(below(2) == 0 ? "a" : "../nowhere", path, taken);
    } else if (!fs::exists(fs::symlink_status(path))) {
      write_file(path, std::ios::trunc);
      fs::permissions(path, static_cast<fs::perms>(std::array{0644, 0744, 0655, 0600}.at(below(4))));
    }
  }
}

void RandomTree::mutate(int count) {
  for (int i = 0; i < count; ++i) {
    mutate_once();
  }
}

// An operation that the system refuses, such as moving a directory into itself, is simply a miss.
void RandomTree::mutate_once() {
  std::error_code refused;
  const fs::path victim = any_existing(m_top);
  const bool is_file = fs::is_regular_file(fs::symlink_status(victim));
  switch (below(10)) {
    case 0: fs::remove_all(victim); break;
    case 1: fs::rename(victim, any_new_path(), refused); break;
    case 2: fs::rename(victim, m_outside / std::to_string(m_random()), refused); break;
    case 3: {
      const fs::path returning = any_existing(m_outside);
      fs::rename(returning, any_new_path(), refused);
      break;
    }
    case 4: fs::create_hard_link(victim, any_new_path(), refused); break;
    case 5:
      if (is_file) {
        fs::permissions(victim, fs::status(victim).permissions() ^ fs::perms::owner_exec);
      }
      break;
    case 6:
    case 7: write_file(victim, below(2) == 0 ? std::ios::app : std::ios::trunc); break;
    default: add_files(2);
  }
}

}  // namespace digestry::test
