#include "digestry/tree/git/checkout.hpp"

#include "digestry/base/packing.hpp"
#include "digestry/base/text.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/git/lfs.hpp"
#include "digestry/tree/git/revision_source.hpp"
#include "digestry/tree/git/tree_walk.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry {
namespace {

ObjectId empty_tree() {
  return ObjectId(hash_bytes(algorithms::sha1, git_object_header("tree", 0)));
}

}  // namespace

Checkout::Checkout(const std::string& directory) : Checkout(directory, directory, std::nullopt) {}

Checkout::Checkout(std::string directory, const std::string& repository,
                   const std::optional<ObjectId>& commit)
    : m_directory(std::move(directory)),
      m_repository(repository),
      m_commit(commit ? commit : m_repository.head()),

      m_tree(m_commit ? m_repository.read_commit(*m_commit).tree : empty_tree()),
      m_ignored(PathRules::ignored(m_repository, m_tree)),
      m_text(PathRules::text(m_repository, m_tree)) {}

std::string Checkout::state() const {
  return std::string(m_tree.bytes()) +
         hash_bytes(algorithms::sha256,
                    join(m_ignored.fallback().patterns(), "\n") + (has_commit() ? "" : "\nunborn"));
}

std::optional<std::vector<RelativePath>> Checkout::changes_since(std::string_view earlier_state) {
  if (earlier_state.size() < ObjectId::size ||
      earlier_state.substr(ObjectId::size) != state().substr(ObjectId::size)) {
    return std::nullopt;
  }
  const ObjectId earlier(earlier_state.substr(0, ObjectId::size));
  std::vector<RelativePath> paths;
  bool is_far_reaching = false;
  const auto note = [&](const RelativePath& path, const TreeItem& item) {
    is_far_reaching = is_far_reaching || item.mode.is_gitlink() || item.name == ".gitignore" ||
                      item.name == ".gitattributes";
    paths.push_back(path);
  };
  try {
    visit_novel_items(m_repository, m_tree, {&earlier, 1}, note);
    visit_novel_items(m_repository, earlier, {&m_tree, 1}, note);
  } catch (const Error&) {
    return std::nullopt;  // The earlier tree has been pruned.
  }
  return is_far_reaching ? std::nullopt : std::optional(std::move(paths));
}

std::pair<Checkout*, RelativePath> Checkout::route(const RelativePath& path) {
  ObjectId folder = m_tree;
  std::size_t depth = 0;
  const RelativePath parent = path.parent();
  for (const std::string_view name : split(parent.bytes(), '/')) {
    const auto tree = m_repository.read_tree(folder);
    const TreeItem* const item = tree->find(name);
    ++depth;
    if (item != nullptr && item->mode.is_gitlink()) {
      if (Checkout* const inner = submodule(path.first(depth), item->id)) {
        return inner->route(path.without_first(depth));
      }
    }
    if (item == nullptr || !item->mode.is_directory()) {
      break;
    }
    folder = item->id;
  }
  return {this, path};
}

Checkout* Checkout::submodule(const RelativePath& path, const ObjectId& commit) {
  if (!m_submodules.contains(path)) {
    const std::string directory = m_directory + "/" + path.bytes();
    // The second place is where git keeps it, so that deleting the whole directory shows as drift.
    const std::string kept = m_repository.git_directory() + "modules/" + path.bytes();
    const bool is_in_place = has_work_tree_layout(directory);
    std::unique_ptr<Checkout> inner;
    if (is_in_place || has_git_layout(kept)) {
      at_place(path.bytes(),
               [&] { inner.reset(new Checkout(directory, is_in_place ? directory : kept, commit)); });
    }
    m_submodules.emplace(path, std::move(inner));
  }
  return m_submodules.at(path).get();
}

bool Checkout::leaves_out(const RelativePath& path, bool is_directory) {
  const auto [owner, inner] = route(path);
  return inner.bytes() == git_directory_name || (owner->m_ignored.covers(inner, is_directory) &&
                                                 !find_item(owner->m_repository, owner->m_tree, inner));
}

std::vector<RelativePath> Checkout::tracked_paths() {
  std::vector<RelativePath> paths;
  visit_novel_items(m_repository, m_tree, {}, [&](const RelativePath& path, const TreeItem& item) {
    if (!item.mode.is_gitlink()) {
      paths.push_back(path);
    } else if (Checkout* const inner = submodule(path, item.id)) {
      for (const RelativePath& below : inner->tracked_paths()) {
        paths.push_back(path / below);
      }
    }
  });
  return paths;
}

std::optional<TreeItem> Checkout::tracked_file(const RelativePath& path) {
  const auto item = find_item(m_repository, m_tree, path);
  return item && (item->mode.is_file() || item->mode.is_symlink()) ? item : std::nullopt;
}

std::optional<Version> Checkout::committed_version(const RelativePath& path, const Algorithms& wanted) {
  const auto [owner, inner] = route(path);
  const auto item = owner->tracked_file(inner);
  MultiHasher hasher(wanted);
  return item ? std::optional(read_blob_version(owner->m_repository, item->mode, item->id, hasher))
              : std::nullopt;
}

bool Checkout::could_have_written(const RelativePath& path, const std::optional<Version>& actual) {
  if (const auto [owner, inner] = route(path); owner != this) {
    return owner->could_have_written(inner, actual);
  }
  const auto item = tracked_file(path);
  if (!item || !actual) {
    return !item && !actual;
  }
  if (actual->mode.for_git() != item->mode) {
    const char* const setting = item->mode.is_symlink() ? "core.symlinks" : "core.filemode";
    if (!actual->mode.is_file() || m_repository.flag(setting).value_or(true)) {
      return false;
    }
  }
  if ((actual->mode.bits() & (S_ISUID | S_ISGID | S_ISVTX)) != 0) {
    return false;
  }
  return actual->digests.at(algorithms::git_blob) == item->id.bytes() ||
         (item->mode.is_file() &&
          (lfs_pointer_to(*actual) == item->id || is_converted_from(path, *actual, item->id)));
}

bool Checkout::is_converted_from(const RelativePath& path, const Version& actual, const ObjectId& blob) {
  const bool converts_by_default =
      m_repository.flag("core.autocrlf").value_or(m_repository.setting("core.autocrlf") == "input");
  if (!m_text.decide(path, false).value_or(converts_by_default) ||
      actual.size > limits::converted_text_bytes) {
    return false;
  }
  try {
    Progress unobserved;
    const FileReading reading = FileReader({algorithms::sha256}, unobserved)
                                    .read(open_regular_file(m_directory + "/" + path.bytes()));
    return reading.digests == actual.digests.only({algorithms::sha256}) && reading.text_blob == blob.bytes();
  } catch (const Error&) {
    return false;  // It has changed again, and the next scan will see how.
  }
}

}  // namespace digestry
