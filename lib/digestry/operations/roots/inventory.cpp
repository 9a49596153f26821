#include "digestry/base/limits.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/operations/freshness.hpp"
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

bool has_room(const auto& list, api::InventoryAnswer& answer) {
  answer.omitted += list.size() < limits::log_page ? 0 : 1;
  return list.size() < limits::log_page;
}

void add_refs(const index::View& view, const Placement& at, api::InventoryAnswer& answer) {
  for (const index::StoredRepository& repository : index::load_repositories(view, at.root.id)) {
    if (!at.path.contains(repository.path)) {
      continue;
    }
    for (const auto& [name, state] : index::load_refs(view, repository.id)) {
      if (has_room(answer.refs, answer)) {
        const api::ItemState unless_drifted =
            index::ref_vouches(name) ? api::ItemState::recorded : api::ItemState::transient;
        answer.refs.push_back({repository.path, name, state.current ? state.current->commit : std::nullopt,
                               state.current == state.baseline ? unless_drifted : api::ItemState::drifted});
      }
    }
  }
}

}  // namespace

api::InventoryAnswer serve(const Context& context, const api::InventoryRequest& request) {
  const Placement at =
      place_printed(context.index(), live_roots(context.index()), request.place, Prefer::name);
  api::InventoryAnswer answer{at.root.settings.name, at.path};
  const Duration wait = request.wait.value_or(default_wait::for_search);
  answer.problems =
      freshen(context, {{at.root, Thoroughness::events, wait, {at.path}, context.has_daemon()}});
  const index::Snapshot view(context.index());
  require_known(view, at);
  const index::PathPolicies policies = at.root.settings.policies();
  const auto add_file = [&](Entry entry) {
    if (has_room(answer.files, answer)) {
      const api::ItemState state = item_state_of(*index::find_entry(view, at.root.id, entry.path));
      const index::Policy policy = policies.of(entry.path);
      answer.files.push_back({std::move(entry), policy, state});
    }
  };
  const auto add_directory = [&](const index::StoredDirectory& directory) {
    if (index::has_entries(view, at.root.id, directory.path, index::Side::current) &&
        has_room(answer.directories, answer)) {
      answer.directories.push_back({directory.path});
    }
  };
  if (const auto directory = index::find_directory(view, at.root.id, at.path)) {
    index::list_directory(view, *directory, index::Side::current, add_file, add_directory);
  }
  add_refs(view, at, answer);
  return answer;
}

api::FleetStatus serve(const Context& context, const api::HostsRequest& /*request*/) {
  return context.workspace.fleet_hosts ? context.workspace.fleet_hosts() : api::FleetStatus();
}

}  // namespace digestry::operations
