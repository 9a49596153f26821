#include "digestry/evidence/installed/python/python_lock.hpp"

#include <algorithm>

#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/toml.hpp"

namespace digestry::evidence::installed {
namespace {

std::optional<Node> table_at(Node top, std::initializer_list<std::string_view> keys) {
  std::optional<Node> node = top;
  for (const std::string_view key : keys) {
    node = node && node->is(NodeKind::object) ? node->find(key) : std::nullopt;
  }
  return node && node->is(NodeKind::object) ? node : std::nullopt;
}

bool is_from_folder(Node package) {
  const Node source = table_at(package, {"source"}).value_or(package);
  return source.find("editable") || source.find("virtual") || source.find("directory") ||
         text_if_any(source, "type") == "directory";
}

}  // namespace

PythonLock::PythonLock(const Check& check, const PythonEnvironment& environment)
    : m_environment(environment) {
  add_claims(check);
  const auto& lockfile = check.options.evidence_file;
  const auto project =
      lockfile ? if_input_allows([&] { return read_toml(text_at(lockfile->parent() / "pyproject.toml")); })
               : std::nullopt;
  if (check.evidence.format == Format::pip) {
    read_requirements(check.evidence.text);
  } else if (const Document lock = read_toml(check.evidence.text); check.evidence.format == Format::uv) {
    read_uv_lock(lock.top());
  } else {
    read_flat_lock(lock.top(), project);
  }
  // Most lockfiles leave out the project itself, which Poetry and uv install too.
  for (const auto& table : {project ? table_at(project->top(), {"project"}) : std::nullopt,
                            project ? table_at(project->top(), {"tool", "poetry"}) : std::nullopt}) {
    if (const std::string_view name = table ? text_if_any(*table, "name") : "";
        !name.empty() && entries_named(name).empty()) {
      m_graph.entries[entry_for(name, "")].is_local = true;
    }
  }
  // Its own packages may well be left uninstalled, and are no items then.
  for (LockEntry& entry : m_graph.entries) {
    entry.is_installed = entry.is_local;
  }
}

LockEntry* PythonLock::find(std::string_view name, std::string_view version) {
  // "==2.0" takes "2.0+cpu".
  for (const std::string_view wanted : {version, version.substr(0, version.find('+')), std::string_view()}) {
    if (const auto found = m_releases.find(python_release_key(name, wanted)); found != m_releases.end()) {
      return &m_graph.entries[found->second];
    }
  }
  const std::vector<std::size_t> named = entries_named(name);
  return named.size() == 1 && m_graph.entries[named.front()].is_local ? &m_graph.entries[named.front()]
                                                                      : nullptr;
}

std::size_t PythonLock::entry_for(std::string_view name, std::string_view version) {
  const auto [known, is_new] =
      m_releases.try_emplace(python_release_key(name, version), m_graph.entries.size());
  if (is_new) {
    m_graph.entries.push_back({std::string(name), std::string(version)});
  }
  return known->second;
}

std::vector<std::size_t> PythonLock::entries_named(std::string_view name) const {
  const std::string start = python_release_key(name, "");
  std::vector<std::size_t> found;
  for (auto next = m_releases.lower_bound(start); next != m_releases.end() && next->first.starts_with(start);
       ++next) {
    found.push_back(next->second);
  }
  return found;
}

void PythonLock::add_claims(const Check& check) {
  for (const Claim& claim : check.ledger.claims()) {
    const std::optional<Purl>& identity = claim.artifact->identity;
    // For a requirement that is a URL, only the wheel's name may tell the release.
    const std::string& file = claim.artifact->download->names.front();
    const std::vector<std::string_view> parts = split(file, '-');
    if ((!identity || identity->parts().version.empty()) && file.ends_with(".whl") && parts.size() > 2) {
      m_graph.entries[entry_for(parts[0], parts[1])].claims.push_back(&claim);
    } else if (identity) {
      m_graph.entries[entry_for(identity->parts().name, identity->parts().version)].claims.push_back(&claim);
    }
  }
  for (const Unread& unread : check.evidence.unread) {
    if (const auto identity = purl_if_valid(unread.package);
        identity && check.evidence.format == Format::pip) {
      entry_for(identity->parts().name, identity->parts().version);
    } else if (check.evidence.format == Format::pip) {
      m_is_partial =
          m_is_partial || !(unread.cause.starts_with("'-e") || unread.cause.starts_with("'--editable"));
    }
  }
}

void PythonLock::read_requirements(std::string_view text) {
  std::map<std::size_t, Need> conditional;
  for (LineReader lines(text); const auto line = lines.next();) {
    const std::string_view requirement =
        trim(line->substr(0, std::min({line->find(" #"), line->find(" --"), line->find('\\')})));
    const std::size_t semicolon = requirement.find(';');
    if (semicolon == std::string_view::npos || requirement.starts_with('#')) {
      continue;
    }
    const std::string_view name = requirement.substr(0, requirement.find_first_of(" \t[(=<>!~@;"));
    const std::string_view pin = requirement.substr(0, semicolon);
    const std::string_view version = contains(pin, "==") ? trim(pin.substr(pin.rfind("==") + 2)) : "";
    const auto exact = m_releases.find(python_release_key(name, version));
    const Need need = need_by_marker(requirement.substr(semicolon + 1), m_environment);
    for (const std::size_t entry :
         exact == m_releases.end() ? entries_named(name) : std::vector{exact->second}) {
      conditional[entry] = std::max(conditional[entry], need);
    }
  }
  for (std::size_t entry = 0; entry < m_graph.entries.size(); ++entry) {
    m_graph.roots.push_back({entry, conditional.contains(entry) ? conditional.at(entry) : Need::always});
  }
}

// A dependency gives its version only if the lockfile has several.
void PythonLock::add_uv_dependencies(std::vector<Dependency>& list, Node dependencies,
                                     const std::string& group) const {
  for (const Node dependency : dependencies.items()) {
    const std::string_view name = dependency.text_of("name");
    const auto exact = m_releases.find(python_release_key(name, dependency.text_of("version")));
    const Need need = need_by_marker(dependency.text_of("marker"), m_environment);
    for (const std::size_t entry :
         exact == m_releases.end() ? entries_named(name) : std::vector{exact->second}) {
      list.push_back({entry, need, {}, group});
    }
  }
}

void PythonLock::read_uv_lock(Node top) {
  for (const Node package : top.items_of("package")) {
    entry_for(package.text_of("name"), package.text_of("version"));
  }
  for (const Node package : top.items_of("package")) {
    LockEntry& entry = m_graph.entries[entry_for(package.text_of("name"), package.text_of("version"))];
    entry.is_local = is_from_folder(package);
    // Each member of a workspace, and each group and extra of one, may be installed or left out.
    const Node source = table_at(package, {"source"}).value_or(package);
    const bool is_top = text_if_any(source, "editable") == "." || text_if_any(source, "virtual") == ".";
    if (const auto dependencies = package.find("dependencies")) {
      add_uv_dependencies(entry.is_local ? m_graph.roots : entry.dependencies, *dependencies,
                          is_top ? "" : entry.name);
    }
    for (const std::string_view key : {"dev-dependencies", "optional-dependencies"}) {
      for (const Node group : entry.is_local ? members_of(package, key) : std::vector<Node>()) {
        add_uv_dependencies(m_graph.roots, group, fmt::format("{} {} {}", entry.name, key, group.key()));
      }
    }
  }
}

// One that has conditions, or several versions, may be absent.
void PythonLock::add_poetry_dependencies(std::vector<Dependency>& list, Node table) const {
  for (const Node dependency : table.members()) {
    const std::vector<std::size_t> named = entries_named(dependency.key());
    Need need = named.size() == 1 && !dependency.is(NodeKind::list) ? Need::always : Need::maybe;
    for (const Node setting :
         dependency.is(NodeKind::object) ? dependency.members().all() : std::vector<Node>()) {
      if (setting.key() == "markers") {
        need = std::min(need, need_by_marker(setting.spelling(), m_environment));
      } else if (setting.key() != "version" && setting.key() != "extras") {
        need = std::min(need, Need::maybe);
      }
    }
    std::ranges::transform(named, std::back_inserter(list), [&](std::size_t entry) {
      return Dependency{entry, need};
    });
  }
}

// pylock.toml, and the lockfiles of PDM and of Poetry 2, give each package's own condition. Older ones of
// Poetry give only what each depends on.
void PythonLock::read_flat_lock(Node top, const std::optional<Document>& project) {
  const bool is_pylock = top.find("packages").has_value();
  const std::vector<Node> packages = top.items_of(is_pylock ? "packages" : "package").all();
  const auto positions = each_converted(
      packages, [&](Node package) { return entry_for(package.text_of("name"), package.text_of("version")); });
  for (std::size_t i = 0; i < packages.size(); ++i) {
    const Node package = packages[i];
    m_graph.entries[positions[i]].is_local = is_from_folder(package);
    if (is_pylock) {
      m_graph.roots.push_back({positions[i], need_by_marker(package.text_of("marker"), m_environment)});
    }
    const auto by_group = table_at(package, {"markers"});
    for (const Node group : package.items_of("groups")) {
      const std::string_view marker = by_group
                                          ? by_group->text_of(group.text())
                                          : package.text_of(package.find("marker") ? "marker" : "markers");
      const bool is_main = group.text() == "main" || group.text() == "default";
      m_graph.roots.push_back({positions[i],
                               need_by_marker(marker, m_environment),
                               {},
                               is_main ? "" : std::string(group.text())});
    }
    if (const auto dependencies = table_at(package, {"dependencies"});
        dependencies && !package.find("groups")) {
      add_poetry_dependencies(m_graph.entries[positions[i]].dependencies, *dependencies);
    }
  }
  const auto own = project ? table_at(project->top(), {"tool", "poetry", "dependencies"}) : std::nullopt;
  if (own && m_graph.roots.empty()) {
    add_poetry_dependencies(m_graph.roots, *own);
  }
}

}  // namespace digestry::evidence::installed
