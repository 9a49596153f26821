#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "digestry/index/files/directories.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/files/nodes.hpp"

namespace digestry::scan {

// One name, and what the index has under it.
struct NameState {
  std::string_view name;
  bool listed = false;  // It was in the directory a moment ago, or the plan names it.
  const index::KnownFile* file = nullptr;
  const index::StoredDirectory* directory = nullptr;
  const index::KnownNode* node = nullptr;
};

// What the disk and the index have in one directory. The lists are merged only as they are walked, because
// for a huge directory a map of them would be most of the daemon's memory.
struct DirectoryNames {
  std::vector<std::string> listed;      // Sorted as bytes.
  std::vector<index::KnownFile> files;  // Likewise.
  std::vector<index::StoredDirectory> subdirectories;
  std::vector<index::KnownNode> nodes;  // Sorted by name.

  // Gives each name once, in byte order.
  template <typename Visit>
  void for_each(Visit visit) {
    std::ranges::sort(subdirectories, {}, [](const index::StoredDirectory& one) { return name_of(one); });
    std::span<const std::string> listed_left = listed;
    std::span<const index::KnownFile> files_left = files;
    std::span<const index::StoredDirectory> subdirectories_left = subdirectories;
    std::span<const index::KnownNode> nodes_left = nodes;
    while (const auto name = least_name(listed_left, files_left, subdirectories_left, nodes_left)) {
      visit(NameState{*name, take(listed_left, *name) != nullptr, take(files_left, *name),
                      take(subdirectories_left, *name), take(nodes_left, *name)});
    }
  }

 private:
  static std::string_view name_of(const std::string& name) { return name; }
  static std::string_view name_of(const index::KnownFile& file) { return file.name; }
  static std::string_view name_of(const index::StoredDirectory& directory) { return directory.path.name(); }
  static std::string_view name_of(const index::KnownNode& node) { return node.path.name(); }

  template <typename... Item>
  static std::optional<std::string_view> least_name(std::span<const Item>... lists) {
    std::optional<std::string_view> least;
    const auto consider = [&](auto list) {
      if (!list.empty() && (!least || name_of(list.front()) < *least)) {
        least = name_of(list.front());
      }
    };
    (consider(lists), ...);
    return least;
  }

  template <typename Item>
  static const Item* take(std::span<const Item>& list, std::string_view name) {
    if (list.empty() || name_of(list.front()) != name) {
      return nullptr;
    }
    return std::exchange(list, list.subspan(1)).data();
  }
};

}  // namespace digestry::scan
