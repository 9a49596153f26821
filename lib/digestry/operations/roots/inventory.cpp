#include "digestry/base/limits.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/files/nodes.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

api::ItemState item_state_of(const index::EntryState& entry) {
  switch (entry.standing) {
    case index::Standing::arriving: return api::ItemState::settling;
    case index::Standing::transient: return api::ItemState::transient;
    case index::Standing::waiting: return api::ItemState::waiting;
    case index::Standing::unattested: return api::ItemState::unattested;
    case index::Standing::drift: break;
  }
  return classify(entry.baseline, entry.current) ? api::ItemState::drifted : api::ItemState::recorded;
}

// Puts one page of a directory into an answer.
class Inventory {
 public:
  Inventory(const Context& context, const Placement& at, const api::InventoryRequest& request,
            api::InventoryAnswer& answer)
      : m_at(at), m_request(request), m_answer(answer), m_in_doubt(index::places_of(answer.problems)) {
    if (at.root.phase != index::Phase::watched) {
      return;
    }
    const SelfCheck check = check_self_descriptions(context, at.root, at.path);
    for (const Change& finding : check.changes) {
      m_findings[check.is_of_images ? *finding.described_by : finding.path] = api::ItemState::corrupt;
    }
    for (const Change& finding :
         find_revoked(context, at.root, at.path, {}, scan::BlobHashing::none).changes) {
      m_findings[finding.full_path()] = api::ItemState::revoked;
    }
  }

  void add_file(const index::View& view, Entry entry) {
    if (has_room(m_answer.files)) {
      const api::ItemState state =
          state_at(entry.path, item_state_of(*index::find_entry(view, m_at.root.id, entry.path)));
      const index::Policy policy = m_policies.of(entry.path);
      m_answer.files.push_back({std::move(entry), policy, state});
    }
  }

  void add_directory(const index::View& view, const RelativePath& path) {
    if (!index::has_entries(view, m_at.root.id, path, index::Side::current) ||
        !has_room(m_answer.directories)) {
      return;
    }
    const auto node = index::find_node(view, m_at.root.id, path);
    m_answer.directories.push_back(node && node->current
                                       ? api::InventoryDirectory{path, node->current->mode,
                                                                 state_at(path, item_state_of(*node)),
                                                                 node->current->metadata}
                                       : api::InventoryDirectory{path});
  }

  void add_refs(const index::View& view, const index::StoredRepository& repository) {
    for (const auto& [name, state] : index::load_refs(view, repository.id)) {
      if (has_room(m_answer.refs)) {
        const api::ItemState unless_drifted =
            index::ref_vouches(name) ? api::ItemState::recorded : api::ItemState::transient;
        m_answer.refs.push_back(
            {repository.path, name, state.current ? state.current->commit : std::nullopt,
             state_at(repository.path / name,
                      state.current == state.baseline ? unless_drifted : api::ItemState::drifted)});
      }
    }
  }

 private:
  bool has_room(const auto& list) {
    if (++m_met <= m_request.skip) {
      return false;
    }
    const bool fits = m_request.limit ? m_met - m_request.skip <=
                                            std::min<std::uint64_t>(*m_request.limit, limits::log_page)
                                      : list.size() < limits::log_page;
    m_answer.omitted += fits ? 0 : 1;
    return fits;
  }

  api::ItemState state_at(const RelativePath& path, api::ItemState by_baseline) const {
    if (const auto finding = m_findings.find(path); finding != m_findings.end()) {
      return finding->second;
    }
    const bool is_in_doubt = m_in_doubt.covers(path) ||
                             m_in_doubt.covers(RelativePath(m_at.root.settings.kind->git_directory) / path);
    return by_baseline == api::ItemState::recorded && is_in_doubt ? api::ItemState::unchecked : by_baseline;
  }

  const Placement& m_at;
  const api::InventoryRequest& m_request;
  api::InventoryAnswer& m_answer;
  PathSet m_in_doubt;
  index::PathPolicies m_policies = m_at.root.settings.policies();
  std::map<RelativePath, api::ItemState> m_findings;
  std::uint64_t m_met = 0;
};

}  // namespace

api::InventoryAnswer serve(const Context& context, const api::InventoryRequest& request) {
  const Placement at =
      place_printed(context.index(), live_roots(context.index()), request.place, Prefer::name);
  api::InventoryAnswer answer{at.root.settings.name, at.path};
  const Duration wait = request.wait.value_or(default_wait::for_search);
  answer.problems =
      freshen(context, {{at.root, Thoroughness::events, wait, {at.path}, context.has_daemon()}});
  Inventory inventory(context, at, request, answer);
  const index::Snapshot view(context.index());
  require_known(view, at);
  if (const auto directory = index::find_directory(view, at.root.id, at.path)) {
    index::list_directory(
        view, *directory, index::Side::current,
        [&](Entry entry) { inventory.add_file(view, std::move(entry)); },
        [&](const index::StoredDirectory& below) { inventory.add_directory(view, below.path); });
  }
  for (const index::StoredRepository& repository : index::load_repositories(view, at.root.id)) {
    if (at.path.contains(repository.path)) {
      inventory.add_refs(view, repository);
    }
  }
  return answer;
}

api::FleetStatus serve(const Context& context, const api::HostsRequest& /*request*/) {
  return context.workspace.fleet_hosts ? context.workspace.fleet_hosts() : api::FleetStatus();
}

}  // namespace digestry::operations
