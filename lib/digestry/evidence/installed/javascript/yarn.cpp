#include <unistd.h>

#include <algorithm>

#include "digestry/base/environment.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/javascript/hoisted_tree.hpp"
#include "digestry/evidence/model/claims.hpp"

// Yarn 1's lockfile says which version each request resolves to. The project's own requests are in its
// package.json.
namespace digestry::evidence::installed {
namespace {

struct YarnBlock {
  std::vector<std::string_view> patterns;  // Such as "name@^1.0".
  std::map<std::string_view, std::string_view> fields;
  std::vector<std::tuple<std::string_view, std::string_view, Need>> requests;
};

std::vector<YarnBlock> yarn_blocks_of(std::string_view text) {
  std::vector<YarnBlock> blocks;
  std::string_view section;
  for (LineReader lines(text); const auto next = lines.next();) {
    const std::string_view line = trim(*next);
    const std::string_view word = line.substr(0, line.find(' '));
    const std::string_view key = without_quotes(word.substr(0, word.size() - (word.ends_with(':') ? 1 : 0)));
    const std::string_view value = without_quotes(trim(line.substr(word.size())));
    if (line.empty() || line.starts_with('#')) {
      continue;
    }
    if (!next->starts_with(' ')) {
      blocks.emplace_back();
      for (std::string_view pattern : split(line.substr(0, line.size() - 1), ',')) {
        pattern = trim(pattern);
        consume(pattern, "\"");
        blocks.back().patterns.push_back(pattern.substr(0, pattern.find('"')));
      }
    } else if (!blocks.empty() && !next->starts_with("    ")) {
      blocks.back().fields.emplace(section = key, value);
    } else if (!blocks.empty() && (section == "dependencies" || section == "optionalDependencies")) {
      blocks.back().requests.emplace_back(key, value, section == "dependencies" ? Need::always : Need::maybe);
    }
  }
  return blocks;
}

// Yarn's cache has a folder "npm-NAME-VERSION-HASH" for each package, with a copy of its tarball.
class YarnCache {
 public:
  YarnCache() {
    const auto chosen = environment("YARN_CACHE_FOLDER");
    add(folder_in_cache(chosen, "yarn"));
    if (!chosen && ::geteuid() == 0) {
      add(AbsolutePath("/usr/local/share/.cache/yarn"));
    }
  }

  Candidates operator()(const LockEntry& entry) const {
    std::string start = "npm-";
    for (const char letter : entry.name + "-") {
      if (contains(std::string_view("@abcdefghijklmnopqrstuvwxyz0123456789"), letter)) {
        start += letter;
      } else if (!start.ends_with('-')) {
        start += '-';
      }
    }
    start += entry.version;
    Candidates found;
    for (auto next = m_folders.lower_bound(start); next != m_folders.end() && next->first.starts_with(start);
         ++next) {
      const std::string file =
          fmt::format("{}/node_modules/{}/.yarn-tarball.tgz", next->second.bytes(), entry.name);
      if (::access(file.c_str(), F_OK) == 0) {
        const std::string_view rest = std::string_view(next->first).substr(start.size());
        found.push_back({file, rest.starts_with('-') && rest.find_first_not_of("0123456789abcdef", 1) > 40});
      }
    }
    return found;
  }

 private:
  void add(const std::optional<AbsolutePath>& cache) {
    if (cache) {
      for (const std::string& name : names_in(*cache / "v6")) {
        m_folders.emplace(name, *cache / "v6" / name);
      }
    }
  }

  std::multimap<std::string, AbsolutePath> m_folders;
};

class YarnCheck {
 public:
  YarnCheck(const Check& check, const AbsolutePath& top)
      : m_check(check), m_top(top), m_project(top.parent()) {
    std::vector<YarnBlock> blocks = yarn_blocks_of(check.evidence.text);
    const ClaimsByIntegrity claims(check.ledger);
    for (YarnBlock& block : blocks) {
      add_entry(block, claims);
    }
    for (std::size_t position = 0; position < blocks.size(); ++position) {
      for (const auto& [name, range, need] : blocks[position].requests) {
        add_dependency(m_lock.entries[position].dependencies, name, range, need, "");
      }
    }
  }

  Holds run() {
    refuse_modules_of_member(m_check, m_top, ".yarn-integrity");
    if (!holds_node_modules(m_top, m_lock)) {
      return Holds::archives;
    }
    NodeModules modules(m_check, m_top, m_lock, YarnCache());
    for (const auto& [entry, folder] : m_linked) {
      place_linked(entry, folder, modules);
    }
    if (const auto project = parse_package_json(text_at(m_project / "package.json"))) {
      add_roots(project->top(), nullptr);
      place_members(project->top(), modules);
    } else {
      add_presumed_roots();
    }
    place_hoisted_packages(modules, m_names);
    modules.finish();
    return Holds::installed;
  }

 private:
  void add_entry(YarnBlock& block, const ClaimsByIntegrity& claims) {
    const std::size_t position = m_lock.entries.size();
    LockEntry entry{.version = std::string(block.fields["version"])};
    std::set<std::string_view> names;
    for (const std::string_view pattern : block.patterns) {
      const std::string_view name = pattern.substr(0, pattern.find('@', 1));
      std::string_view range = pattern.substr(std::min(name.size() + 1, pattern.size()));
      m_patterns.emplace(pattern, position);
      entry.name = entry.name.empty() ? name : entry.name;
      if (names.insert(name).second) {
        m_names.emplace(name, position);
      }
      const bool is_link = consume(range, "link:");
      if (is_link) {
        m_linked.emplace(position, range);
      }
      if (is_link || range.starts_with("file:") || range.starts_with("./") || range.starts_with("../")) {
        entry.is_local = !range.ends_with("gz") && !range.ends_with(".tar");
      }
    }
    entry.claims = claims.find(entry.name, block.fields["integrity"], block.fields["resolved"]);
    m_lock.entries.push_back(std::move(entry));
  }

  void add_dependency(std::vector<Dependency>& list, std::string_view name, std::string_view range, Need need,
                      std::string_view group) const {
    if (const auto entry = m_patterns.find(fmt::format("{}@{}", name, range)); entry != m_patterns.end()) {
      list.push_back({entry->second, need, std::string(name), std::string(group)});
    }
  }

  // Yarn's record of what it has installed can make the check stricter, and never laxer.
  void add_roots(Node package, const AbsolutePath* member) {
    const std::string record = text_at(m_top / ".yarn-integrity");
    const char* const dev = record.empty() || contains(record, "\"production\"") ? "dev" : "";
    std::set<std::string_view> seen;
    for (const auto& [key, need, group] :
         {std::tuple("optionalDependencies", Need::maybe, ""), std::tuple("dependencies", Need::always, ""),
          std::tuple("devDependencies", Need::always, dev)}) {
      for (const Node request : children_of(package, key)) {
        const bool is_elsewhere = member != nullptr && !contains(request.key(), "..") &&
                                  !request.key().starts_with('/') &&
                                  is_there(*member / "node_modules" / request.key());
        if (seen.insert(request.key()).second && !is_elsewhere) {
          add_dependency(m_lock.roots, request.key(), request.spelling(), need, group);
        }
      }
    }
  }

  // Without a package.json, they are the entries that no other asks for.
  void add_presumed_roots() {
    std::set<std::size_t> asked_for;
    for (const LockEntry& entry : m_lock.entries) {
      std::ranges::transform(entry.dependencies, std::inserter(asked_for, asked_for.end()),
                             &Dependency::entry);
    }
    for (std::size_t entry = 0; entry < m_lock.entries.size(); ++entry) {
      if (!asked_for.contains(entry)) {
        m_lock.roots.push_back({entry, Need::always, m_lock.entries[entry].name});
      }
    }
  }

  void place_linked(std::size_t position, std::string_view folder, NodeModules& modules) {
    LockEntry& entry = m_lock.entries[position];
    const auto link = if_input_allows([&] { return RelativePath(entry.name); });
    const auto target = place_named(m_project, folder);
    if (link && target && (modules.installation().has({*link}) || modules.installation().has_folder(*link))) {
      modules.place_link(*link, *target);
      entry.is_installed = true;
      std::erase_if(m_names, [&](const auto& one) { return one.second == position; });
    }
  }

  // The members of a workspace are not in the lockfile. Each has a link under its name.
  void place_members(Node project, NodeModules& modules) {
    std::vector<Node> listed = children_of(project, "workspaces");
    if (!listed.empty() && !listed.front().key().empty()) {
      listed = children_of(project.at("workspaces"), "packages");
    }
    const Excludes members(each_converted(listed, [](Node pattern) {
      std::string_view text = pattern.spelling();
      consume(text, "./");
      return "/" + std::string(text);
    }));
    for (const Entry& file : modules.installation().manifest().entries()) {
      const auto target =
          file.version.mode.is_symlink() ? modules.installation().target_of(file.path) : std::nullopt;
      const auto folder = target && !m_top.path_to(*target) ? m_project.path_to(*target) : std::nullopt;
      const auto member = folder && members.matches(*folder, true)
                              ? parse_package_json(text_at(*target / "package.json"))
                              : std::nullopt;
      if (member && text_if_any(member->top(), "name") == file.path.bytes()) {
        modules.place_link(file.path, *target);
        add_roots(member->top(), &*target);
        modules.note_modules_of_member(*folder);
      }
    }
  }

  const Check& m_check;
  const AbsolutePath& m_top;
  AbsolutePath m_project;
  LockGraph m_lock;
  std::map<std::string, std::size_t> m_patterns;
  std::multimap<std::string, std::size_t> m_names;
  std::map<std::size_t, std::string_view> m_linked;  // The entries that are links, each with its target.
};

}  // namespace

Holds check_yarn_modules(const Check& check, const AbsolutePath& top) {
  return YarnCheck(check, top).run();
}

}  // namespace digestry::evidence::installed
