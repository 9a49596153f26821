#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::inline tree {
namespace {

// Moves through another tree in step with the one that is being walked.
struct TreeCursor {
  std::shared_ptr<const Tree> tree;
  std::size_t next = 0;

  const TreeItem* counterpart(const TreeItem& item) {
    const std::vector<TreeItem>& items = tree->items();
    for (; next < items.size(); ++next) {
      if (const int order = compare_in_git_order(items[next], item); order >= 0) {
        return order == 0 ? &items[next++] : nullptr;
      }
    }
    return nullptr;
  }
};

class NovelItemWalk {
 public:
  NovelItemWalk(Repository& repository, const ItemVisitor& visit, Unfetched unfetched)
      : m_repository(repository), m_visit(visit), m_unfetched(unfetched) {}

  void enter(const RelativePath& path, const ObjectId& id, std::span<const ObjectId> others) {
    if (std::ranges::count(others, id) > 0) {
      return;
    }
    auto cursors =
        each_converted(others, [&](const ObjectId& other) { return TreeCursor{read_tree(other)}; });
    const auto tree = read_tree(id);
    std::vector<ObjectId> counterparts;
    for (const TreeItem& item : tree->items()) {
      counterparts.clear();
      for (TreeCursor& cursor : cursors) {
        if (const TreeItem* const other = cursor.counterpart(item);
            other != nullptr && other->mode == item.mode) {
          counterparts.push_back(other->id);
        }
      }
      if (std::ranges::count(counterparts, item.id) == 0) {
        step(path / item.name, item, counterparts);
      }
    }
  }

 private:
  std::shared_ptr<const Tree> read_tree(const ObjectId& id) {
    const bool is_empty = m_unfetched == Unfetched::is_empty && m_repository.has_not_fetched(id);
    return is_empty ? std::make_shared<const Tree>("", id.format()) : m_repository.read_tree(id);
  }

  // A few dozen objects that name one another can spell billions of files.
  void step(const RelativePath& path, const TreeItem& item, std::span<const ObjectId> counterparts) {
    if (++m_items > limits::revision_entries || path.depth() > limits::directory_depth) {
      throw Error(Failure::limit, "a tree is past the limit of {}, or of {} levels",
                  counted(limits::revision_entries, "name"), limits::directory_depth);
    }
    if (item.mode.is_directory()) {
      enter(path, item.id, counterparts);
    } else {
      m_visit(path, item);
    }
  }

  Repository& m_repository;
  const ItemVisitor& m_visit;
  Unfetched m_unfetched;
  std::size_t m_items = 0;
};

}  // namespace

void visit_novel_items(Repository& repository, const ObjectId& tree, std::span<const ObjectId> others,
                       const ItemVisitor& visit, Unfetched unfetched) {
  NovelItemWalk(repository, visit, unfetched).enter({}, tree, others);
}

std::vector<Entry> list_tree(Repository& repository, const ObjectId& tree) {
  std::vector<Entry> entries;
  visit_novel_items(repository, tree, {}, [&](const RelativePath& path, const TreeItem& item) {
    const Algorithm algorithm = item.mode.is_gitlink() ? algorithms::git_commit : algorithms::git_blob;
    entries.push_back({path, {item.mode, 0, item.id.as(algorithm)}});
  });
  return entries;
}

std::optional<TreeItem> find_item(Repository& repository, const ObjectId& tree, const RelativePath& path) {
  TreeItem found{{}, FileMode::directory(), tree};
  for (const std::string_view name : split(path.bytes(), '/')) {
    const auto folder = found.mode.is_directory() ? repository.read_tree(found.id) : nullptr;
    const TreeItem* const item = folder ? folder->find(name) : nullptr;
    if (item == nullptr) {
      return std::nullopt;
    }
    found = {{}, item->mode, item->id};
  }
  return found;
}

std::vector<Entry> list_directory_of(Repository& repository, const ObjectId& tree,
                                     const RelativePath& directory) {
  const auto item = find_item(repository, tree, directory);
  return item && item->mode.is_directory() ? list_tree(repository, item->id) : std::vector<Entry>();
}

}  // namespace digestry::inline tree
