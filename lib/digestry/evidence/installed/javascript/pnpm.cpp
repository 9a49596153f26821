#include <algorithm>

#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/javascript/hoisted_tree.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/yaml/yaml.hpp"

// pnpm puts each package in .pnpm/KEY/node_modules/NAME, with a link beside it for each of its dependencies.
namespace digestry::evidence::installed {
namespace {

// A key of the lockfile, or the name of its folder. Versions of pnpm differ in the separators.
std::string as_folder_name(std::string_view key) {
  consume(key, "/");
  std::string name(key);
  std::ranges::replace_if(
      name, [](char letter) { return contains(std::string_view("\\/:*?\"<>|#@"), letter); }, '+');
  return name;
}

// A key is "/name/1.0_peer" in version 5, "/name@1.0(peer)" in 6, and "name@1.0(peer)" in 9.
std::string_view without_peers(std::string_view key, bool has_slashes) {
  return key.substr(0, has_slashes && key.starts_with('/') ? key.find('_', key.rfind('/')) : key.find('('));
}

struct PnpmLock {
  LockGraph graph;
  std::vector<std::string> folder_starts;  // For each entry: how the name of its folder in .pnpm starts.
  std::multimap<std::string, std::size_t> names;
  std::vector<Dependency> own;  // Those of the roots that are linked at the top of the subject.
  std::multimap<std::string, std::string> project_links;  // Names, and folders of the project.
  std::vector<std::string> members;
};

class PnpmReader {
 public:
  PnpmReader(const Check& check, bool has_dev_packages)
      : m_claims(check.ledger), m_dev(has_dev_packages ? "" : "dev") {
    const std::vector<Document> documents = read_yaml_as_text(check.evidence.text);
    // An earlier document pins pnpm's own tools, which are not installed here.
    for (const Document& document : documents) {
      read(document.top(), &document == &documents.back());
    }
  }

  PnpmLock take() && { return std::move(m_lock); }

 private:
  void read(Node top, bool is_of_project) {
    m_has_slashes = top.at("lockfileVersion").text().starts_with('5');
    m_keys.clear();
    std::map<std::string_view, Node> packages;
    for (const Node package : children_of(top, "packages")) {
      packages.emplace(package.key(), package);
    }
    const std::vector<Node> snapshots = children_of(top, top.find("snapshots") ? "snapshots" : "packages");
    for (const Node snapshot : snapshots) {
      const auto package = packages.find(without_peers(snapshot.key(), m_has_slashes));
      add_entry(snapshot.key(), package == packages.end() ? snapshot : package->second);
    }
    for (const Node snapshot : snapshots) {
      m_lock.graph.entries[m_keys.at(std::string(snapshot.key()))].dependencies = dependencies_of(snapshot);
    }
    if (is_of_project) {
      read_importers(top);
    }
  }

  void add_entry(std::string_view key, Node package) {
    const std::string_view whole = without_peers(key, m_has_slashes);
    const std::string_view release = whole.substr(whole.starts_with('/') ? 1 : 0);
    const std::size_t end =
        std::min(m_has_slashes ? release.rfind('/') : release.find('@', 1), release.size());
    const auto resolution = package.is(NodeKind::object) ? package.find("resolution") : std::nullopt;
    const auto field = [&](std::string_view name, std::string_view otherwise) {
      return std::string(resolution && package.find(name) ? text_if_any(package, name) : otherwise);
    };
    LockEntry entry{field("name", release.substr(0, end)),
                    field("version", release.substr(std::min(end + 1, release.size())))};
    if (resolution) {
      entry.claims = m_claims.find(entry.name, text_if_any(*resolution, "integrity"));
      entry.is_local = text_if_any(*resolution, "type") == "directory";
      entry.is_for_other_platform = is_for_other_platform(package);
    }
    entry.is_patched = contains(key, "(patch_hash=") || (resolution && package.find("patched"));
    m_keys.emplace(key, m_lock.graph.entries.size());
    m_lock.names.emplace(entry.name, m_lock.graph.entries.size());
    m_lock.folder_starts.push_back(as_folder_name(release));
    m_lock.graph.entries.push_back(std::move(entry));
  }

  static std::string_view reference_of(Node dependency) {
    return dependency.is(NodeKind::object) ? text_if_any(dependency, "version") : dependency.spelling();
  }

  std::vector<Dependency> dependencies_of(Node holder, bool is_member = false) {
    std::vector<Dependency> found;
    for (const auto& [key, need, group] :
         {std::tuple("dependencies", Need::always, ""), std::tuple("optionalDependencies", Need::maybe, ""),
          std::tuple("devDependencies", Need::always, m_dev)}) {
      for (const Node dependency : children_of(holder, key)) {
        const std::string name(dependency.key());
        if (const auto entry = entry_of(name, reference_of(dependency))) {
          found.push_back({*entry, need, name, group});
          const auto [first, last] = m_lock.names.equal_range(name);
          if (std::none_of(first, last, [&](const auto& one) { return one.second == *entry; })) {
            m_lock.names.emplace(name, *entry);
          }
        } else if (std::string_view folder = reference_of(dependency);
                   consume(folder, "link:") && !is_member) {
          m_lock.project_links.emplace(name, folder);
        }
      }
    }
    return found;
  }

  // A reference is a version, or for an alias a whole key.
  std::optional<std::size_t> entry_of(const std::string& name, std::string_view reference) const {
    for (const std::string& key :
         {fmt::format("{}@{}", name, reference), fmt::format("/{}@{}", name, reference),
          fmt::format("/{}/{}", name, reference), std::string(reference)}) {
      if (const auto entry = m_keys.find(key); entry != m_keys.end()) {
        return entry->second;
      }
    }
    return std::nullopt;
  }

  void read_importers(Node top) {
    for (const Node importer : top.find("importers") ? children_of(top, "importers") : std::vector{top}) {
      const bool is_own = importer == top || importer.key() == ".";
      const std::vector<Dependency> found = dependencies_of(importer, !is_own);
      m_lock.graph.roots.insert(m_lock.graph.roots.end(), found.begin(), found.end());
      if (is_own) {
        m_lock.own = found;
      } else {
        m_lock.members.emplace_back(importer.key());
      }
    }
  }

  ClaimsByIntegrity m_claims;
  const char* m_dev;
  PnpmLock m_lock;
  std::map<std::string, std::size_t> m_keys;
  bool m_has_slashes = false;
};

class PnpmStore {
 public:
  PnpmStore(PnpmLock& lock, NodeModules& modules)
      : m_lock(lock),
        m_entries(lock.graph.entries),
        m_modules(modules),
        m_installation(modules.installation()) {
    for (std::size_t entry = 0; entry < m_entries.size(); ++entry) {
      m_starts.emplace(lock.folder_starts[entry], entry);
    }
  }

  void place_all() {
    for (const std::string& name : names_in(m_installation.top() / ".pnpm")) {
      find_package_in(name);
    }
    std::set<std::size_t> present;
    for (const auto& [folder, candidates] : m_folders) {
      present.insert(candidates.front());
    }
    m_modules.fetch(present);
    for (const auto& [folder, candidates] : m_folders) {
      m_modules.place(folder, candidates.front());
      std::ranges::for_each(candidates, [&](std::size_t entry) { m_entries[entry].is_installed = true; });
    }
    for (const auto& [folder, candidates] : m_folders) {
      const RelativePath beside = folder.first(3);
      // The folder's name has only a hash of its peers, so its links say which entry it is.
      const auto count_met = [&](std::size_t entry) {
        return std::ranges::count_if(m_entries[entry].dependencies,
                                     [&](const Dependency& one) { return is_met(beside, one); });
      };
      for (const Dependency& dependency :
           m_entries[*std::ranges::max_element(candidates, {}, count_met)].dependencies) {
        check_link(beside, dependency, true);
      }
    }
    const std::set<std::string> groups = m_lock.graph.groups_in_use();
    for (const Dependency& dependency : m_lock.own) {
      check_link({}, dependency, groups.contains(dependency.group));
    }
    place_hoisted_links();
  }

 private:
  // A name that is long, or has capitals, is cut short and gets a hash.
  std::vector<std::size_t> entries_with_folder(const std::string& folder_name) const {
    const std::string name = as_folder_name(folder_name);
    std::vector<std::size_t> found;
    for (std::size_t end = name.size(); found.empty() && end > 0 && end != std::string::npos;
         end = name.rfind('_', end - 1)) {
      for (auto [entry, last] = m_starts.equal_range(name.substr(0, end)); entry != last; ++entry) {
        found.push_back(entry->second);
      }
    }
    const std::string start = name.substr(0, name.rfind('_'));
    const auto longer = m_starts.lower_bound(start);
    constexpr std::size_t shortest_hash = 26;
    if (found.empty() && name.size() > start.size() + shortest_hash && longer != m_starts.end() &&
        longer->first.starts_with(start)) {
      for (auto next = longer; next != m_starts.end() && next->first.starts_with(start); ++next) {
        found.push_back(next->second);
      }
    }
    return found;
  }

  void find_package_in(const std::string& folder_name) {
    for (const std::size_t entry : entries_with_folder(folder_name)) {
      const auto folder = if_input_allows(
          [&] { return RelativePath(".pnpm") / folder_name / "node_modules" / m_entries[entry].name; });
      if (!folder || !m_installation.has_folder(*folder)) {
        continue;
      }
      std::vector<std::size_t>& candidates = m_folders[*folder];
      if (candidates.empty() || m_entries[candidates.front()].claims == m_entries[entry].claims) {
        candidates.push_back(entry);
      }
    }
  }

  static std::optional<RelativePath> link_of(const RelativePath& modules, const Dependency& dependency) {
    return if_input_allows([&] { return modules / dependency.name; });
  }

  // The entries of the package that a link leads to.
  const std::vector<std::size_t>* entries_behind(const RelativePath& link) const {
    const auto target = m_installation.target_of(link);
    const auto folder = target ? m_installation.top().path_to(*target) : std::nullopt;
    const auto found = folder ? m_folders.find(*folder) : m_folders.end();
    return found == m_folders.end() ? nullptr : &found->second;
  }

  bool is_met(const RelativePath& modules, const Dependency& dependency) const {
    const auto link = link_of(modules, dependency);
    const auto* const entries = link ? entries_behind(*link) : nullptr;
    return entries != nullptr && std::ranges::count(*entries, dependency.entry) > 0;
  }

  void check_link(const RelativePath& modules, const Dependency& dependency, bool is_in_use) {
    const auto link = link_of(modules, dependency);
    const LockEntry& entry = m_entries[dependency.entry];
    if (!link || m_folders.contains(*link)) {
      return;
    }
    if (is_met(modules, dependency)) {
      m_modules.place_link(*link, *m_installation.target_of(*link));
      if (modules.is_top()) {
        m_modules.expect_commands(*link);
      }
    } else if (leads_nowhere(*link) && !entry.is_installed) {
      m_installation.pass_over({*link}, "not installed", "it leads to a package that is not installed");
    } else if (m_installation.has({*link}) || m_installation.has_folder(*link)) {
      m_installation.settle_together(link->bytes(), m_installation.unaccounted(*link), Status::mismatch,
                                     fmt::format("it is not a link to {}", entry.shown()));
    } else if (entry.is_installed && is_in_use && dependency.need == Need::always) {
      m_installation.judge_generated({*link}, false, {});
    }
  }

  bool leads_nowhere(const RelativePath& link) const {
    const auto target = m_installation.target_of(link);
    return target && (m_installation.top() / ".pnpm").path_to(*target) && !is_there(*target);
  }

  // pnpm also links one version of each name in .pnpm/node_modules, and some at the top.
  void place_hoisted_links() {
    const RelativePath hidden(".pnpm/node_modules");
    for (const RelativePath& link : m_installation.unaccounted()) {
      const RelativePath name = hidden.contains(link) ? link.relative_to(hidden) : link;
      if (package_name_in(name) != name) {
        continue;
      }
      const auto* const entries = entries_behind(link);
      const auto [first, last] = m_lock.names.equal_range(name.bytes());
      if (entries != nullptr && std::any_of(first, last, [&](const auto& one) {
            return std::ranges::count(*entries, one.second) > 0;
          })) {
        m_modules.place_link(link, *m_installation.target_of(link));
      } else if (leads_nowhere(link) && std::any_of(first, last, [&](const auto& one) {
                   return !m_entries[one.second].is_installed;
                 })) {
        m_installation.pass_over({link}, "not installed", "it leads to a package that is not installed");
      }
    }
  }

  PnpmLock& m_lock;
  std::vector<LockEntry>& m_entries;
  NodeModules& m_modules;
  Installation& m_installation;
  std::multimap<std::string, std::size_t> m_starts;
  std::map<RelativePath, std::vector<std::size_t>> m_folders;  // Each with the entries of its package.
};

// To folders of the project: those that the lockfile names, and the members of the workspace by their names.
void place_project_links(const PnpmLock& lock, NodeModules& modules) {
  Installation& installation = modules.installation();
  const AbsolutePath project = installation.top().parent();
  std::multimap<std::string, std::string> folders = lock.project_links;
  for (const std::string& member : lock.members) {
    if (const auto folder = place_named(project, member)) {
      folders.emplace(PackageJson::parse(text_at(*folder / "package.json")).value_or(PackageJson()).name,
                      member);
      modules.note_modules_of_member(project.path_to(*folder).value_or(RelativePath()));
    }
  }
  for (const Entry& file : installation.manifest().entries()) {
    const RelativePath& link = file.path;
    const RelativePath name = link.bytes().starts_with(".pnpm/node_modules/")          ? link.without_first(2)
                              : link.bytes().starts_with(".pnpm/") && link.depth() > 3 ? link.without_first(3)
                                                                                       : link;
    for (auto [folder, last] = folders.equal_range(name.bytes()); folder != last; ++folder) {
      if (const auto target = place_named(project, folder->second);
          target && installation.target_of(link) == target) {
        modules.place_link(link, *target);
      }
    }
  }
}

}  // namespace

Holds check_pnpm_modules(const Check& check, const AbsolutePath& top) {
  refuse_modules_of_member(check, top, ".modules.yaml");
  // pnpm's record of what it has installed can make the check stricter, and never laxer.
  const std::string record = text_at(top / ".modules.yaml");
  PnpmLock lock = PnpmReader(check, contains(record, "devDependencies: true") ||
                                        contains(record, "devDependencies\": true"))
                      .take();
  if (!holds_node_modules(top, lock.graph)) {
    return Holds::archives;
  }
  NodeModules modules(check, top, lock.graph);
  place_project_links(lock, modules);
  const std::vector<std::string> in_store = names_in(top / ".pnpm");
  if (std::ranges::any_of(
          in_store, [](const std::string& name) { return name != "lock.yaml" && name != "node_modules"; })) {
    PnpmStore(lock, modules).place_all();
  } else {  // With node-linker=hoisted, a member's dependencies may lie in its own node_modules.
    lock.graph.roots = lock.own;
    place_hoisted_packages(modules, lock.names);
  }
  modules.finish();
  return Holds::installed;
}

}  // namespace digestry::evidence::installed
