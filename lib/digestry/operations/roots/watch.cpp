#include <algorithm>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/db/restoration.hpp"
#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/files/node_writer.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/alert_survey.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::operations {
namespace {

bool is_good_name(const std::string& name) {
  return !name.empty() && name.size() <= limits::root_name_bytes && name != "." && name != ".." &&
         name.find('/') == std::string::npos && printable(name) == name;
}

std::string choose_name(const api::WatchRequest& request, const index::Root& root,
                        const std::vector<index::Root>& roots) {
  const auto is_taken = [&](const std::string& name) {
    return std::ranges::any_of(
        roots, [&](const index::Root& other) { return other.settings.name == name && other.id != root.id; });
  };
  if (request.name && !is_good_name(*request.name)) {
    throw Error(Failure::usage,
                "'{}' cannot name a root: a name is up to {} bytes of printable text without slashes",
                *request.name, limits::root_name_bytes);
  }
  if (request.name && is_taken(*request.name)) {
    throw Error(Failure::conflict,
                "another root is already named '{}'; if that one has moved here, add --moved", *request.name);
  }
  if (request.name || !root.settings.name.empty()) {
    return request.name.value_or(root.settings.name);
  }
  const std::string stem =
      is_good_name(std::string(root.path.name())) ? std::string(root.path.name()) : "root";
  std::string name = stem;
  for (int number = 2; is_taken(name); ++number) {
    name = fmt::format("{}-{}", stem, number);
  }
  return name;
}

Algorithms further_algorithms(const Algorithms& asked) {
  Algorithms further = per_file_algorithms(asked);
  std::erase_if(further, [](Algorithm one) { return std::ranges::count(algorithms::for_files(), one) > 0; });
  return further;
}

index::RootKind choose_kind(const api::WatchRequest& request, const index::Root& root, bool is_new) {
  if (request.kind && (root.path.is_remote() ? request.kind != index::RootKind::of_address(root.path.bytes())
                                             : (*request.kind)->is_polled)) {
    throw Error(Failure::usage, "{}: the address decides whether it is {}, so leave out --kind",
                root.path.bytes(), (*request.kind)->noun);
  }
  if (is_new) {
    return request.kind ? *request.kind : scan::guess_root_kind(root);
  }
  if (request.kind.value_or(root.settings.kind) != root.settings.kind) {
    throw Error(Failure::conflict, "'{}' is watched with the kind '{}'; unwatch it first to change that",
                root.settings.name, name_of(root.settings.kind));
  }
  return root.settings.kind;
}

void check_rules(const index::RootSettings& settings) {
  const index::RootKind kind = settings.kind;
  for (const index::PathRule& rule : settings.rules) {
    const bool is_for_refs = kind->has_history() && rule.is_about_refs();
    if (is_for_refs ? rule.policy == index::Policy::attested : rule.policy == index::Policy::floating) {
      throw Error(Failure::usage, "--rule {}: {}", rule.text(),
                  is_for_refs ? "a ref cannot be attested"
                              : "only a repository's ref can float, and its pattern starts with refs/");
    }
  }
  if (settings.policy == index::Policy::floating) {
    throw Error(Failure::usage, "only refs can float, so give a rule such as refs/tags/v1=floating");
  }
  if (kind->is_mirrored && (settings.policy != index::Policy::frozen || !settings.file_rules().empty() ||
                            !settings.excludes.empty() || settings.checks_itself ||
                            settings.archive_depth > 0 || settings.remote.bandwidth.value_or(0) > 0)) {
    throw Error(
        Failure::usage,
        "is {}, to which no option about files applies, nor --bandwidth; a rule's pattern starts with refs/",
        kind->noun);
  }
}

void check_settings(const index::Root& root, bool is_new) {
  const index::RootSettings& settings = root.settings;
  if (settings.archive_depth > limits::archive_depth) {
    throw Error(Failure::limit, "archives can be indexed to a depth of at most {}", limits::archive_depth);
  }
  check_rules(settings);
  const index::RootKind kind = settings.kind;
  if (kind->baseline_is_head && !settings.is_all_frozen()) {
    throw Error(Failure::usage,
                "is {}, whose baseline is HEAD; --kind directory lets it have another policy, or rules",
                kind->noun);
  }
  if (!settings.remote.endpoint.value_or("").empty() && kind->is_polled &&
      kind->default_endpoint == nullptr && !kind->paths_are_tags) {
    throw Error(Failure::usage, "is {}, and only a bucket has an endpoint", kind->noun);
  }
  if (!kind->is_polled && settings.remote != remote::Settings()) {
    throw Error(Failure::usage,
                "is on a disk, so endpoint, interval, bandwidth and connections do not apply");
  }
  settings.remote.check();
  if (kind->paths_are_tags && (!root.path.below_top().is_top() || settings.layout != index::Layout::none)) {
    throw Error(Failure::usage, "{} is watched whole and without a layout; --exclude leaves out tags",
                kind->noun);
  }
  if (!settings.base_url.empty() && (kind->paths_are_tags || kind->has_history())) {
    throw Error(Failure::usage, "is {}, which has no released files to put under a base-url", kind->noun);
  }
  if (!settings.base_url.empty() && settings.policy == index::Policy::transient &&
      settings.all_rules().empty()) {
    throw Error(Failure::usage, "is all mutable, so no file could be published under a base-url");
  }
  if (!kind->has_history() && !settings.protected_branches.empty()) {
    throw Error(Failure::usage, "is {}, and has no branches to protect", kind->noun);
  }
  if (settings.tracks_metadata && (kind->is_polled || kind->baseline_is_head)) {
    throw Error(Failure::usage, "is {}, which keeps no metadata{}", kind->noun,
                kind->is_polled ? "" : "; --kind directory tracks that of its files");
  }
  if (is_new && kind->baseline_is_head) {
    try {
      Repository(root.path.bytes()).head();
    } catch (const Error& error) {
      throw Error(error.failure(), "{}; --kind directory watches its files alone", error.what());
    }
  }
}

void apply_trust(const api::WatchRequest& request, index::RootSettings& settings) {
  if (request.replaces_trust || !settings.has_attested_paths()) {
    settings.trust = {};
    settings.grace = index::RootSettings().grace;
  }
  if (!settings.has_attested_paths()) {
    if (request.grace || !request.trust.empty()) {
      throw Error(Failure::usage, "--{} has no effect, since no path has the policy attested",
                  request.grace ? "grace" : request.trust.front().name);
    }
    return;
  }
  settings.grace = request.grace.value_or(settings.grace);
  settings.trust = settings.trust.changed_by(request.trust);
  settings.trust.load();
}

void apply_request(const api::WatchRequest& request, const std::vector<index::Root>& roots, bool is_new,
                   index::Root& root) {
  index::RootSettings& settings = root.settings;
  const auto take = [](auto& setting, const auto& asked) {
    if (asked) {
      setting = *asked;
    }
  };

  if (request.layout.value_or(settings.layout) != settings.layout && *request.layout != index::Layout::none) {
    settings.policy =
        settings.policy == index::Policy::attested ? settings.policy : index::usual_policy(*request.layout);
    settings.checks_itself = true;
  }
  take(settings.layout, request.layout);
  take(settings.rules, request.rules);
  for (index::PathRule& rule : settings.rules) {
    rule.check();
    rule.is_of_layout = false;
  }
  take(settings.policy, request.policy);
  take(settings.settle, request.settle);
  take(settings.excludes, request.excludes);
  take(settings.protected_branches, request.protected_branches);
  take(settings.archive_depth, request.archive_depth);
  take(settings.announce, request.announce);
  if (request.base_url) {
    settings.base_url = request.base_url->empty() ? "" : at_place("base-url", [&] {
      return evidence::BaseUrl(*request.base_url).text();
    });
  }
  take(settings.checks_itself, request.checks_itself);
  take(settings.allows_reformatting, request.allows_reformatting);
  take(settings.tracks_metadata, request.tracks_metadata);
  take(settings.requires_reason, request.requires_reason);
  take(settings.archive_limits.expanded_bytes, request.archive_limits.expanded_bytes);
  take(settings.archive_limits.entries, request.archive_limits.entries);
  if (request.algorithms) {
    settings.further_algorithms = further_algorithms(*request.algorithms);
  }
  // Before renaming, so that a refusal has the name that exists.
  settings.kind = choose_kind(request, root, is_new);
  settings.name = choose_name(request, root, roots);
  settings.checks_itself |= settings.kind->has_parts;
  settings.remote = request.remote.with_defaults(settings.remote);
  if (settings.has_history() && !root.path.is_remote() && is_sha256_repository(root.path.bytes())) {
    settings.further_algorithms =
        merged(settings.further_algorithms, {algorithms::git_blob.in_format(ObjectFormat::sha256)});
  }
  at_place(root.path.bytes(), [&] {
    check_settings(root, is_new);
    apply_trust(request, settings);
  });
}

// For the log.
std::string spell_settings(const index::Root& root) {
  return fmt::format("{} as {}, {}", printable(root.link.value_or(root.path).bytes()), root.settings.name,
                     index::spell_rules(root.settings));
}

// What a root no longer looks at leaves its baseline, or it would count as removed.
void drop_excluded(index::Journal& journal, const index::Root& root, const std::string& actor) {
  index::EntryWriter writer(journal, root);
  for (const index::Side side : {index::Side::baseline, index::Side::current}) {
    for (const Entry& entry : index::load_entries(journal.transaction(), root.id, {}, side)) {
      if (root.settings.excludes.covers(entry.path, false)) {
        writer.exclude(entry.path, {actor, "excluded"});
      }
    }
  }
  writer.finish();
  index::NodeWriter nodes(journal, root);
  for (const auto& [path, mode] : index::load_node_modes(journal.transaction(), root.id)) {
    if (!root.settings.kind->baseline_is_head && root.settings.excludes.covers(path, mode.is_directory())) {
      nodes.exclude(path, {actor, "excluded"});
    }
  }
}

bool has_other_policies(const index::RootSettings& before, const index::RootSettings& after) {
  return before.policy != after.policy || before.all_rules() != after.all_rules() ||
         before.tracks_metadata != after.tracks_metadata || before.trust != after.trust ||
         (after.has_attested_paths() && before.patience() != after.patience());
}

// What has happened under the old rules is judged by them, whether or not anybody has looked yet.
void scan_under_old_rules(const Context& context, const index::Root& root, const index::RootSettings& next,
                          const api::WatchRequest& request) {
  for (const index::Problem& problem : freshen(context, {{root, Thoroughness::stamps}})) {
    if (problem.path.is_top() && !request.in_background) {
      throw Error(Failure::unavailable, "the rules were not changed, since {} cannot be compared first: {}",
                  problem.root, problem.cause);
    }
  }
  // What a store's own indexes say is not stored as drift, so other rules could make it vanish.
  if (!next.checks_itself || request.in_background) {
    return;
  }
  const index::PathPolicies policies = next.policies();
  for (const Change& finding : check_self_descriptions(context, root, {}).changes) {
    if (next.layout != root.settings.layout ||
        (!finding.to && policies.of(finding.path) != root.settings.policies().of(finding.path))) {
      throw Error(Failure::conflict,
                  "the rules were not changed, since that could hide that {} is not what {} says; fix it, or "
                  "add --no-self-check",
                  finding.path.bytes(), finding.described_by->bytes());
    }
  }
}

bool is_elsewhere(const index::Root& known, const index::Root& root) {
  return known.link.value_or(known.path) != root.link.value_or(root.path) && known.path != root.path;
}

// Nothing that was known of the old place holds for the new one.
void forget_old_place(index::Journal& journal, const index::Root& root) {
  index::Transaction& transaction = journal.transaction();
  if (const auto retired = index::free_path_for(transaction, root)) {
    journal.append(index::EventKind::configured, *retired, {"", "another root has moved to its path"},
                   index::root_seal(transaction, *retired));
  }
  index::forget_addresses(transaction, root.id, {});
  index::forget_mounts(transaction, root.id);
  index::forget_full_read(transaction, root.id);
  index::EntryWriter(journal, root).forget_stamps();
}

index::RootId store_settings(const Context& context, index::Root root,
                             const std::optional<index::Root>& known, const std::string& reason) {
  const auto before = known ? std::optional(known->settings) : std::nullopt;
  index::Transaction transaction(context.index(), index::Durability::decision);
  index::Journal journal(transaction);
  std::string note = spell_settings(root);
  index::NextSweep next_sweep;
  root.phase = index::Phase::enrolling;
  if (known) {
    // A scan may have ended since the root was loaded.
    const index::Root stored = index::load_root(transaction, root.id);
    root.phase = stored.phase;
    next_sweep = stored.next_sweep;
    next_sweep.lacks_metadata |= root.settings.tracks_metadata && !before->tracks_metadata;
  }
  if (known && is_elsewhere(*known, root)) {
    forget_old_place(journal, root);
    next_sweep.has_moved = true;
    note += ", moved from " + printable(known->link.value_or(known->path).bytes());
  }
  root.id = index::store_root(transaction, root);
  index::store_next_sweep(transaction, root.id, next_sweep);
  index::intern_directory(transaction, root.id, {});
  journal.append(before ? index::EventKind::configured : index::EventKind::watched, root.id,
                 {context.caller.name, reason.empty() ? note : note + "; reason: " + reason},
                 index::root_seal(transaction, root.id));
  if (!before) {
    index::doubt_new_root(journal, root.id);
  }
  index::forget_repository_stamps(transaction, root.id);
  index::store_cursor(transaction, root.id, index::Follower::self_check, std::nullopt);
  if (!before || !before->tells_the_bus()) {
    index::store_cursor(transaction, root.id, index::Follower::announcer,
                        index::journal_head(transaction));  // What is there already is no news.
  }
  const auto reading_of = [](const index::RootSettings& settings) {
    return std::tuple(settings.algorithms(), settings.archive_depth, settings.archive_limits,
                      settings.tracks_metadata, settings.remote.endpoint.value_or(""));
  };
  if (!before || reading_of(*before) != reading_of(root.settings)) {
    index::EntryWriter(journal, root).forget_stamps();
  }
  if (!before || has_other_policies(*before, root.settings)) {
    index::EntryWriter writer(journal, root);
    writer.apply_policies({context.caller.name, "mutable"});
    writer.finish();
    index::restart_admission(transaction, root, before);
  }
  if (before && before->excludes != root.settings.excludes) {
    drop_excluded(journal, root, context.caller.name);
  }
  transaction.commit();
  return root.id;
}

// A directory and a link to it part ways when the link is retargeted. So they are two roots, unless the user
// gives the name of the first, or that may have been named through this very link.
std::optional<index::Root> find_same_root(index::Index& index, const index::Root& asked,
                                          const api::WatchRequest& request) {
  const index::Snapshot view(index);
  const std::vector<index::Root> roots = index::load_roots(view);
  auto same = std::ranges::find_if(roots, [&](const index::Root& root) {
    return root.link.value_or(root.path) == asked.link.value_or(asked.path) &&
           (root.phase != index::Phase::retired || (root.link && asked.link));
  });
  if (same == roots.end()) {
    same = std::ranges::find_if(roots, [&](const index::Root& root) {
      return root.phase != index::Phase::retired && root.path == asked.path && !(root.link && asked.link) &&
             (request.name ? *request.name == root.settings.name
                           : asked.link && index::may_have_lost_link(view, root.id));
    });
  }
  return same == roots.end() || same->phase == index::Phase::retired ? std::nullopt : std::optional(*same);
}

index::Root find_moved_root(const Context& context, const api::WatchRequest& request,
                            const std::optional<index::Root>& at_path) {
  if (!request.name) {
    throw Error(Failure::usage, "--moved needs --name, to say which root has moved");
  }
  const index::Root root = place_operand(live_roots(context.index()), {*request.name}, Prefer::name).root;
  if (at_path && at_path->id != root.id) {
    throw Error(Failure::conflict, "{} is watched already, as '{}'", at_path->path.bytes(),
                at_path->settings.name);
  }
  if (index::RootKind::of_address(root.path.bytes()) != index::RootKind::of_address(request.path.bytes())) {
    throw Error(Failure::usage, "'{}' is {}, and can move only to another one", *request.name,
                root.settings.kind->noun);
  }
  return root;
}

// What a request would make of a root, as the index stands.
struct Proposal {
  std::optional<index::Root> known;
  index::Root root;

  bool moves() const { return known && is_elsewhere(*known, root); }

  bool changes_rules() const {
    return known && known->phase == index::Phase::watched && !moves() &&
           has_other_policies(known->settings, root.settings);
  }

  bool may_hide_findings() const {
    const auto scope_of = [](const index::RootSettings& settings) {
      return std::tie(settings.excludes, settings.checks_itself, settings.archive_depth,
                      settings.allows_reformatting, settings.protected_branches);
    };
    return changes_rules() || (known && known->phase == index::Phase::watched &&
                               scope_of(known->settings) != scope_of(root.settings));
  }

  // Whether what was checked for the other holds for this one too.
  bool is_like(const Proposal& other) const {
    return known.has_value() == other.known.has_value() && changes_rules() == other.changes_rules() &&
           (!changes_rules() ||
            (known->settings == other.known->settings && root.settings == other.root.settings));
  }
};

Proposal propose(const Context& context, const api::WatchRequest& request) {
  const ResolvedPath resolved = resolve_path(request.path.bytes());
  const index::Root asked{.path = resolved.path,
                          .link = resolved.links.empty() ? std::nullopt : std::optional(request.path)};
  std::optional<index::Root> known = find_same_root(context.index(), asked, request);
  // A configuration that says so may also be the first that an index is given.
  const bool is_first = request.in_background && request.name &&
                        std::ranges::none_of(live_roots(context.index()), [&](const index::Root& one) {
                          return one.settings.name == *request.name;
                        });
  const bool is_in_place = known.has_value();
  if (request.has_moved && !is_first) {
    known = find_moved_root(context, request, known);
  }
  index::Root root = known.value_or(asked);
  root.path = is_in_place ? root.path : asked.path;
  root.link = is_in_place && root.link ? root.link : asked.link;
  apply_request(request, live_roots(context.index()), !known, root);
  return {std::move(known), std::move(root)};
}

// This may take as long as a store stays silent.
void check_proposal(const Context& context, const Proposal& proposal, const api::WatchRequest& request) {
  const index::Root& root = proposal.root;
  if (!proposal.known || proposal.moves()) {
    // So that a mistyped address leaves no root behind. A daemon starts even if a remote store is away.
    at_place(root.path.bytes(), [&] {
      scan::scanner_of(root).require_present(context.workspace.storage, root, request.in_background,
                                             context.progress());
    });
  } else if (proposal.changes_rules()) {
    scan_under_old_rules(context, *proposal.known, root.settings, request);
  }
  if (proposal.may_hide_findings()) {
    survey_before_decision(context, *proposal.known);
  }
}

// Others may add and change roots while a proposal is checked, so it is made once more before it is stored.
index::Root register_root(const Context& context, const api::WatchRequest& request) {
  std::unique_lock lock(context.workspace.roots_mutex);
  Proposal proposal = propose(context, request);
  for (bool is_checked = false; !is_checked;) {
    if (proposal.may_hide_findings()) {
      context.refresher().follow(*proposal.known);
    }
    const std::uint64_t commits = context.index().commits();
    lock.unlock();
    check_proposal(context, proposal, request);
    lock.lock();
    is_checked = commits == context.index().commits();
    if (!is_checked) {
      const Proposal checked = std::exchange(proposal, propose(context, request));
      is_checked = proposal.is_like(checked);
    }
  }
  auto& [known, root] = proposal;
  if (!known) {
    check_reason(request.reason);
    root.id = store_settings(context, root, std::nullopt, request.reason);
  } else if (root.settings != known->settings || root.link != known->link || root.path != known->path) {
    check_reason(known->settings, request.reason);
    const ScanPause pause(context, root.id);
    store_settings(context, root, known, request.reason);
    if (root.path != known->path) {
      scan::scanner_of(root).let_go(*known);
    }
  }
  root = index::load_root(index::Snapshot(context.index()), root.id);
  context.refresher().follow(root);
  return root;
}

}  // namespace

// Watching a root again changes its settings and never its baseline, so that a script which starts with
// `watch` cannot bless what was tampered with since its last run.
api::RootStatus serve(const Context& context, const api::WatchRequest& request) {
  const RefreshScope scope{register_root(context, request), Thoroughness::careful};
  const auto behind = request.in_background ? std::vector<index::Problem>()
                                            : context.refresher().refresh({&scope, 1}, context.progress());
  api::RootStatus status = status_of(context, scope.root.id);
  status.problems.insert(status.problems.end(), behind.begin(), behind.end());
  return status;
}

}  // namespace digestry::operations
