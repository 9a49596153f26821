#include "digestry/tree/whole_tree.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry::inline tree {
namespace {

// Counts what is left out of one directory tree, without opening any file.
class OmissionCount {
 public:
  explicit OmissionCount(std::filesystem::path top) : m_top(std::move(top)) {}

  void add(const RelativePath& path, bool is_directory, Omission why) {
    const std::uint64_t items = is_directory && why != Omission::foreign ? count_beneath(path) : 1;
    if (why != Omission::foreign && items > 0) {
      m_names.push_back({path, why, is_directory ? FileMode::directory() : FileMode(), items});
    }
  }

  // What cannot be listed is a problem of the scan that came before.
  void walk(const Directory* parent, const RelativePath& place, const Omit& omit) {
    if_input_allows([&] {
      const SharedDirectory directory =
          parent != nullptr ? parent->open_directory(std::string(place.name())) : Directory::open(m_top);
      for (const auto& [name, seems_regular] : directory->listing()) {
        const RelativePath path = place / name;
        const auto stamp = seems_regular ? std::nullopt : directory->stamp(name);
        const FileMode mode = stamp ? stamp->mode : FileMode::file(false);
        if (const auto why = omit(path, mode.is_directory())) {
          add(path, mode.is_directory(), *why);
        } else if (mode.is_directory()) {
          walk(directory.get(), path, omit);
        } else if (!mode.is_file() && !mode.is_symlink()) {
          add(path, false, Omission::special);
        }
      }
      return true;
    });
  }

  std::vector<LeftOut> take() && { return std::move(m_names); }

 private:
  // A directory that cannot be listed to its end, or lies past the limit, counts for at least one item.
  std::uint64_t count_beneath(const RelativePath& directory) {
    std::uint64_t items = 0;
    std::error_code failure;
    std::filesystem::recursive_directory_iterator name(m_top / directory.bytes(), failure);
    for (; !failure && name != end(name) && m_budget > 0; name.increment(failure), --m_budget) {
      std::error_code gone;
      items += !name->is_symlink(gone) && name->is_directory(gone) ? 0 : 1;
    }
    return failure || name != end(name) ? items + 1 : items;
  }

  std::filesystem::path m_top;
  std::uint64_t m_budget = limits::counted_names;
  std::vector<LeftOut> m_names;
};

}  // namespace

WholeTree read_whole_tree(const SubjectSpec& spec, const Algorithms& per_file, Progress& progress,
                          const Omit& omit, OnUnreadable on_unreadable) {
  OmissionCount count(spec.operand);
  const bool is_flat = spec.names_prefix();
  const auto leave_out = [&, is_metadata = spec.checkout_metadata()](const RelativePath& path,
                                                                     bool is_directory) {
    std::optional<Omission> why = omit ? omit(path, is_directory) : std::nullopt;
    // A prefix has no folders that a walk would have stopped at.
    for (RelativePath above = is_flat ? path.parent() : RelativePath(); omit && !why && !above.is_top();
         above = above.parent()) {
      why = omit(above, true);
    }
    if (is_metadata(path, is_directory)) {
      why = Omission::foreign;
    } else if (why != Omission::foreign && spec.shape.drops(path, is_directory)) {
      why = Omission::excluded;
    }
    if (why) {
      count.add(path, is_directory, *why);
    }
    return why.has_value();
  };
  const Shape shape = spec.names_directory() ? Shape{spec.shape.strip, {}, spec.shape.prefix} : spec.shape;
  TreeReading reading = spec.source(leave_out, std::move(on_unreadable))->read({per_file, shape}, progress);

  WholeTree tree{std::move(reading.manifest), std::move(reading.stored_ids), std::move(count).take(),
                 reading.is_artifact, reading.scripts};
  for (const std::string& script : reading.scripts_in_words()) {
    tree.left_out.push_back({RelativePath(script), Omission::script});
  }
  for (RelativePath& path : reading.excluded) {
    tree.left_out.push_back({std::move(path), Omission::excluded});
  }
  for (Skipped& special : reading.skipped) {
    tree.left_out.push_back({std::move(special.path), Omission::special, special.mode});
  }
  for (const std::string& bytes : reading.unread) {
    tree.left_out.push_back({RelativePath(bytes), Omission::unread});
  }
  return tree;
}

std::vector<LeftOut> list_left_out(const AbsolutePath& directory, const Omit& omit) {
  OmissionCount count(directory.bytes());
  count.walk(nullptr, {}, omit);
  return std::move(count).take();
}

std::string shown_left_out(const std::vector<LeftOut>& names) {
  constexpr std::size_t most_shown = 3;
  std::vector<std::string> shown;
  // From the end, where the rarer kinds are.
  for (auto name = names.rbegin(); name != names.rend() && shown.size() < most_shown; ++name) {
    shown.push_back(name->why == Omission::unread || name->why == Omission::script
                        ? name->path.bytes()
                        : fmt::format("'{}' ({})", name->path.shown(), name_of(name->why)));
  }
  if (names.size() > shown.size()) {
    shown.push_back("and " + counted(names.size() - shown.size(), "other name"));
  }
  return join(shown, ", ");
}

}  // namespace digestry::inline tree
