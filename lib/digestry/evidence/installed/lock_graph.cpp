#include "digestry/evidence/installed/lock_graph.hpp"

#include <algorithm>
#include <map>

namespace digestry::evidence::installed {
namespace {

std::set<std::size_t> reached_from(std::vector<std::size_t> pending, const std::vector<LockEntry>& entries) {
  std::set<std::size_t> reached;
  while (!pending.empty()) {
    const std::size_t next = pending.back();
    pending.pop_back();
    if (reached.insert(next).second) {
      std::ranges::transform(entries[next].dependencies, std::back_inserter(pending), &Dependency::entry);
    }
  }
  return reached;
}

}  // namespace

std::string LockEntry::shown() const {
  if (!claims.empty() && claims.front()->artifact->identity) {
    return claims.front()->artifact->identity->text();
  }
  return version.empty() ? name : fmt::format("{} {}", name, version);
}

std::set<std::string> LockGraph::groups_in_use() const {
  std::map<std::string, std::vector<std::size_t>> groups;
  for (const Dependency& root : roots) {
    groups[root.group].push_back(root.entry);
  }
  std::map<std::size_t, std::vector<std::string>> askers;
  for (const auto& [group, members] : groups) {
    for (const std::size_t entry : reached_from(members, entries)) {
      askers[entry].push_back(group);
    }
  }
  std::set<std::string> in_use{""};
  for (const auto& [entry, asking] : askers) {
    if (entries[entry].is_installed && asking.size() == 1) {
      in_use.insert(asking.front());
    }
  }
  return in_use;
}

std::vector<Need> LockGraph::needs() const {
  const std::set<std::string> in_use = groups_in_use();
  std::vector<std::pair<std::size_t, Need>> pending;
  pending.reserve(roots.size());
  for (const Dependency& root : roots) {
    pending.emplace_back(root.entry,
                         std::min(root.need, in_use.contains(root.group) ? Need::always : Need::maybe));
  }
  for (std::size_t entry = 0; entry < entries.size(); ++entry) {
    if (entries[entry].is_installed) {
      pending.emplace_back(entry, Need::always);
    }
  }
  std::vector<std::optional<Need>> found(entries.size());
  while (!pending.empty()) {
    auto [position, need] = pending.back();
    pending.pop_back();
    const LockEntry& entry = entries[position];
    need = entry.is_for_other_platform && !entry.is_installed ? Need::never : need;
    if (found[position] < need) {
      found[position] = need;
      for (const Dependency& dependency : entry.dependencies) {
        pending.emplace_back(dependency.entry, std::min(need, dependency.need));
      }
    }
  }
  std::vector<Need> all(found.size());
  std::ranges::transform(found, all.begin(),
                         [](std::optional<Need> need) { return need.value_or(Need::maybe); });
  return all;
}

}  // namespace digestry::evidence::installed
