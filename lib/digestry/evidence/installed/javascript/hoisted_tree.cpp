#include "digestry/evidence/installed/javascript/hoisted_tree.hpp"

#include <algorithm>
#include <deque>

namespace digestry::evidence::installed {
namespace {

class HoistedTree {
 public:
  HoistedTree(NodeModules& modules, const std::multimap<std::string, std::size_t>& names)
      : m_modules(modules), m_installation(modules.installation()), m_lock(modules.lock()), m_names(names) {}

  void place_all() {
    std::set<RelativePath> top_folders;
    std::set<std::size_t> present;
    for (const RelativePath& folder : package_folders()) {
      const RelativePath name =
          folder.without_first(folder.depth() - (folder.parent().name().starts_with('@') ? 2 : 1));
      for (auto [entry, last] = m_names.equal_range(name.bytes()); entry != last; ++entry) {
        present.insert(entry->second);
      }
      if (name == folder) {
        top_folders.insert(folder);
      }
    }
    m_modules.fetch(present);
    std::vector<Dependency> roots = m_lock.roots;
    std::stable_partition(roots.begin(), roots.end(),
                          [](const Dependency& root) { return root.group.empty(); });
    for (const Dependency& root : roots) {
      follow({}, root);
    }
    follow_pending();
    place_unasked(top_folders);
    report_unmet();
  }

 private:
  std::set<RelativePath> package_folders() const {
    std::set<RelativePath> folders;
    for (const Entry& file : m_installation.manifest().entries()) {
      const std::string path = file.path.parent().bytes();
      const std::size_t modules = path.rfind("/node_modules/");
      const RelativePath start(modules == std::string::npos ? ""
                                                            : path.substr(0, path.find('/', modules + 1)));
      if (const RelativePath name = package_name_in(file.path.parent().relative_to(start)); !name.is_top()) {
        folders.insert(start / name);
      }
    }
    return folders;
  }

  std::optional<RelativePath> resolve(const RelativePath& from, const RelativePath& name) const {
    for (RelativePath above = from;; above = above.parent()) {
      if (RelativePath folder = modules_of(above) / name; m_installation.has_folder(folder)) {
        return folder;
      }
      if (above.is_top()) {
        return std::nullopt;
      }
    }
  }

  // pnpm has an entry for each set of peers with which a package is used.
  bool is_same_package(std::size_t one, std::size_t other) const {
    return one == other || (!m_lock.entries[one].claims.empty() &&
                            m_lock.entries[one].claims == m_lock.entries[other].claims);
  }

  bool is_known_as(const std::string& name, std::size_t entry) const {
    const auto [first, last] = m_names.equal_range(name);
    return std::any_of(first, last, [&](const auto& one) { return one.second == entry; });
  }

  void follow(const RelativePath& from, const Dependency& dependency) {
    const auto name = if_input_allows([&] { return RelativePath(dependency.name); });
    if (!name || name->is_top() || package_name_in(*name) != *name ||
        !is_known_as(dependency.name, dependency.entry)) {
      return;
    }
    const auto folder = resolve(from, *name);
    const auto placed = folder ? m_modules.entry_at(*folder) : std::nullopt;
    LockEntry& entry = m_lock.entries[dependency.entry];
    if (folder && m_modules.is_bundled(*folder)) {
      follow_into_bundle(*folder, dependency.entry);
      return;
    }
    if (folder && !placed && m_modules.may_be_bundled(*folder) &&
        m_modules.installed_version(*folder) != entry.version) {
      entry.is_installed = true;
      return;
    }
    if (placed && is_same_package(*placed, dependency.entry)) {
      entry.is_installed = true;
    } else if (folder && !placed && !is_left_to_another(*folder, from, dependency)) {
      place(*folder, dependency.entry);
    } else if (!m_modules.is_bundled(from)) {
      m_unmet.emplace_back(from, dependency);
    }
  }

  // Yarn installs a bundled dependency from the registry as well, perhaps into the bundled folder.
  void follow_into_bundle(const RelativePath& folder, std::size_t entry) {
    m_lock.entries[entry].is_installed = true;
    if (!m_bundled.emplace(folder, entry).second) {
      return;
    }
    if (m_modules.is_copied_over_bundle(folder, entry)) {
      m_modules.place(folder, entry);
    }
    m_pending.emplace_back(folder, entry);
  }

  // If a nested copy is missing, the search comes to the folder of another pinned version. Only the project's
  // own dependency has a sure claim on its folder.
  bool is_left_to_another(const RelativePath& folder, const RelativePath& from,
                          const Dependency& dependency) const {
    if (m_names.count(dependency.name) < 2 || (from.is_top() && dependency.group.empty()) ||
        (!from.is_top() && from.contains(folder))) {
      return false;
    }
    const std::string version = m_modules.installed_version(folder);
    const auto [first, last] = m_names.equal_range(dependency.name);
    return version != m_lock.entries[dependency.entry].version &&
           std::any_of(first, last,
                       [&](const auto& one) { return m_lock.entries[one.second].version == version; });
  }

  void place(const RelativePath& folder, std::size_t entry) {
    m_modules.place(folder, entry);
    if (!folder.has_name("node_modules")) {
      m_modules.expect_commands(folder);
    }
    m_pending.emplace_back(folder, entry);
  }

  void follow_pending() {
    for (; !m_pending.empty(); m_pending.pop_front()) {
      for (const Dependency& dependency : m_lock.entries[m_pending.front().second].dependencies) {
        follow(m_pending.front().first, dependency);
      }
    }
  }

  // A pinned package at the top shadows nothing in the project, so it may be there though nothing asks for
  // it.
  void place_unasked(const std::set<RelativePath>& top_folders) {
    for (const RelativePath& folder : top_folders) {
      const auto [first, last] = m_names.equal_range(folder.bytes());
      if (first == last || m_modules.entry_at(folder)) {
        continue;
      }
      const std::string version = m_modules.installed_version(folder);
      const auto named = std::find_if(
          first, last, [&](const auto& one) { return m_lock.entries[one.second].version == version; });
      place(folder, (named == last ? first : named)->second);
    }
    follow_pending();
  }

  // A package that is installed nowhere is reported once, by Installation::enter_packages.
  void report_unmet() {
    const std::set<std::string> groups = m_lock.groups_in_use();
    for (const auto& [from, dependency] : m_unmet) {
      LockEntry& entry = m_lock.entries[dependency.entry];
      const RelativePath name(dependency.name);
      const auto other = resolve(from, name);
      const std::string place = (other || entry.is_installed ? modules_of(from) / name : name).bytes();
      if (dependency.need != Need::always || !groups.contains(dependency.group)) {
        continue;
      }
      if (other) {  // Another version would be loaded, which --ignore-missing must not excuse.
        entry.is_installed = true;
        m_installation.settle({RelativePath(place)}, Status::missing,
                              fmt::format("{} is loaded in place of {}", other->bytes(), entry.shown()));
      } else if (entry.is_installed) {
        m_installation.miss_package(place, entry.shown() + " is not installed here");
      } else {
        entry.place = place;
      }
    }
  }

  NodeModules& m_modules;
  Installation& m_installation;
  LockGraph& m_lock;
  const std::multimap<std::string, std::size_t>& m_names;
  std::deque<std::pair<RelativePath, std::size_t>> m_pending;
  std::set<std::pair<RelativePath, std::size_t>> m_bundled;
  std::vector<std::pair<RelativePath, Dependency>> m_unmet;
};

}  // namespace

void place_hoisted_packages(NodeModules& modules, const std::multimap<std::string, std::size_t>& names) {
  HoistedTree(modules, names).place_all();
}

}  // namespace digestry::evidence::installed
