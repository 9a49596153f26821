#include "digestry/tree/git/checkout/checkout.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/git/revision_source.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry::inline tree {

Checkout::Checkout(const std::string& directory) : Checkout(directory, directory, std::nullopt) {}

Checkout::Checkout(std::string directory, const std::string& repository,
                   const std::optional<ObjectId>& commit)
    : m_directory(std::move(directory)),
      m_repository(repository),
      m_commit(commit ? commit : m_repository.head()),
      m_tree(m_commit ? m_repository.read_commit(*m_commit).tree : m_repository.id_of_empty_tree()),
      m_settings(m_repository),
      m_ignored({m_repository, m_tree, m_settings.letter_case}),
      // Git falls back on its index for any missing .gitattributes, but only for an omitted .gitignore.
      m_ignored_now({m_repository, m_tree, m_settings.letter_case,
                     [this](const RelativePath& file) {
                       const auto text = read_from_disk(file);
                       return m_settings.omits(file) ? text : text.value_or("");
                     }}),
      m_attributes({m_repository, m_tree, m_settings.letter_case}, m_settings.attributes),
      m_attributes_now({m_repository, m_tree, m_settings.letter_case,
                        [this](const RelativePath& file) { return edited_attributes(file); }},
                       m_settings.attributes) {}

std::string Checkout::state() const {
  return std::string(m_tree.bytes()) +
         hash_bytes(algorithms::sha256, join(m_ignored.info_exclude().patterns(), "\n") +
                                            (has_commit() ? "" : "\nunborn") + m_settings.packed());
}

std::optional<std::vector<RelativePath>> Checkout::changes_since(std::string_view earlier_state) {
  const std::size_t size = m_tree.bytes().size();
  if (earlier_state.size() < size || earlier_state.substr(size) != state().substr(size)) {
    return std::nullopt;
  }
  const ObjectId earlier(earlier_state.substr(0, size));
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
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return std::nullopt;  // The earlier tree has been pruned.
  }
  return is_far_reaching ? std::nullopt : std::optional(std::move(paths));
}

std::vector<std::unique_ptr<Checkout>> Checkout::stops_since(std::string_view earlier_state) {
  constexpr std::size_t most_stops = 100;
  std::vector<std::unique_ptr<Checkout>> stops;
  try {
    const std::string log = read_git_file(find_git_directories(m_directory).own + "logs/HEAD").value_or("");
    const std::vector<std::string_view> lines = split(log, '\n');
    for (auto line = lines.rbegin(); line != lines.rend() && stops.size() < most_stops; ++line) {
      // A line starts with the commit that HEAD has left.
      const auto commit = ObjectId::from_hex(line->substr(0, line->find(' ')), m_tree.format());
      if (!commit) {
        continue;
      }
      if (earlier_state.starts_with(m_repository.read_commit(*commit).tree.bytes())) {
        break;
      }
      stops.push_back(std::unique_ptr<Checkout>(new Checkout(m_directory, m_directory, commit)));
    }
  } catch (const Error& error) {
    error.rethrow_unless_about_input();  // Otherwise a commit has been pruned, or HEAD was unborn.
  }
  return stops;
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
  const auto open = [&] {
    const std::string directory = m_directory + "/" + path.bytes();
    const auto repository = has_work_tree_layout(directory) ? directory : kept_repository_of(directory);
    try {
      return std::unique_ptr<Checkout>(repository ? new Checkout(directory, *repository, commit) : nullptr);
    } catch (const Error& error) {
      // Not Failure::absent, which the caller would take to mean that the files are gone.
      throw Error(Failure::damaged, "{}: {}", path.bytes(), error.what());
    }
  };
  return remembered(m_submodules, path, open).get();
}

// So that deleting a submodule's whole directory shows as drift. Git keeps its repository under a name that
// need not be its path, and `git submodule deinit` unties the two.
std::optional<std::string> Checkout::kept_repository_of(const std::string& submodule_directory) const {
  std::error_code ignored;
  const auto real = [&](const std::filesystem::path& path) {
    return std::filesystem::weakly_canonical(path, ignored);
  };
  for (const std::string& name : m_repository.config().subsections("submodule")) {
    const std::string kept = m_repository.directories().own + "modules/" + name;
    const auto work_tree =
        has_git_layout(kept) ? GitConfig(find_git_directories(kept)).text("core.worktree") : std::nullopt;
    if (work_tree && real(std::filesystem::path(kept) / *work_tree) == real(submodule_directory)) {
      return kept;
    }
  }
  return std::nullopt;
}

bool Checkout::leaves_out(const RelativePath& path, bool is_directory) {
  const auto [owner, inner] = route(path);
  return inner.bytes() == git_directory_name || (owner->m_ignored.covers(inner, is_directory) &&
                                                 !find_item(owner->m_repository, owner->m_tree, inner) &&
                                                 owner->m_ignored_now.covers(inner, is_directory) &&
                                                 (is_directory || !owner->unignores_files(inner)));
}

// Git follows no link to a file of rules.
std::optional<std::string> Checkout::read_from_disk(const RelativePath& path) const {
  const std::string file = m_directory + "/" + path.bytes();
  std::error_code ignored;
  const bool is_regular =
      std::filesystem::symlink_status(file, ignored).type() == std::filesystem::file_type::regular;
  return is_regular ? read_git_file(file) : std::nullopt;
}

// Git checks out by the committed rules, and may convert their own file until it reads as other rules.
std::optional<std::string> Checkout::edited_attributes(const RelativePath& path) {
  auto text = read_from_disk(path);
  const auto item = text ? tracked_file(path) : std::nullopt;
  if (!item || m_repository.has_not_fetched(item->id)) {
    return text;
  }
  const Conversion conversion(m_attributes.of(path), m_settings.line_endings);
  const auto written = conversion.results(m_repository.read_blob(item->id), item->id);
  return std::ranges::count(written, *text) > 0 ? std::nullopt : text;
}

// Git obeys even a .gitignore that is itself ignored, so one that could un-ignore files has to be reported.
bool Checkout::unignores_files(const RelativePath& path) const {
  const auto text = path.name() == ".gitignore" ? read_from_disk(path) : std::nullopt;
  return text && std::ranges::any_of(parse_git_patterns(*text, LetterCase::exact).patterns(),
                                     [](const std::string& line) { return line.starts_with('!'); });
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
  if (!item || (owner->m_settings.omits(inner) && owner->m_repository.has_not_fetched(item->id))) {
    return std::nullopt;
  }
  MultiHasher hasher(wanted);
  return read_blob_version(owner->m_repository, item->mode, item->id, hasher);
}

bool Checkout::could_have_written(const RelativePath& path, const std::optional<Version>& actual) {
  if (const auto [owner, inner] = route(path); owner != this) {
    return owner->could_have_written(inner, actual);
  }
  const auto item = tracked_file(path);
  if (!actual) {
    return !item || m_settings.omits(path);
  }
  return item && has_mode_of(*item, actual->mode) && has_content_of(*item, path, *actual);
}

bool Checkout::has_mode_of(const TreeItem& item, FileMode actual) const {
  if ((actual.bits() & (S_ISUID | S_ISGID | S_ISVTX)) != 0) {
    return false;
  }
  const FileMode written =
      item.mode.is_symlink() && !m_settings.keeps_links ? FileMode::file(false) : item.mode;
  return actual.for_git() == item.mode || actual.for_git() == written ||
         (!m_settings.keeps_modes && actual.is_file() && written.is_file());
}

bool Checkout::has_content_of(const TreeItem& item, const RelativePath& path, const Version& actual) {
  if (item.id.is_in(actual.digests, algorithms::git_blob)) {
    return true;
  }
  if (!item.mode.is_file()) {
    return is_written_as(item, {}, actual);
  }
  const PathAttributes committed = m_attributes.of(path);
  const PathAttributes present = m_attributes_now.of(path);
  return is_written_as(item, committed, actual) &&
         (present.values == committed.values || is_written_as(item, present, actual));
}

bool Checkout::is_written_as(const TreeItem& item, const PathAttributes& attributes, const Version& actual) {
  if (attributes.text("filter") == "lfs" && lfs_pointer_to(actual, item.id.format()) == item.id) {
    return true;
  }
  const Conversion conversion(attributes, m_settings.line_endings);
  const bool may_be_converted =
      item.mode.is_file() && !conversion.changes_nothing() && actual.size <= limits::converted_text_bytes;
  // A root keeps SHA-256 ids only if it was such a repository when it was watched.
  const bool may_be_unchanged = !actual.digests.has(algorithms::git_blob.in_format(item.id.format()));
  if ((!may_be_converted && !may_be_unchanged) || m_repository.has_not_fetched(item.id)) {
    return false;
  }
  const auto is_actual = [&](std::string_view bytes) {
    return bytes.size() == actual.size &&
           actual.digests.find(algorithms::sha256) == hash_bytes(algorithms::sha256, bytes);
  };
  std::string blob = m_repository.read_blob(item.id);
  return is_actual(blob) ||
         (may_be_converted && std::ranges::any_of(conversion.results(std::move(blob), item.id), is_actual));
}

}  // namespace digestry::inline tree
