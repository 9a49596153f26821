#include "digestry/operations/freshness.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "digestry/index/db/restoration.hpp"
#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/span_keeper.hpp"

namespace digestry::operations {
namespace {

std::vector<index::Problem> load_faults(const index::View& view, const index::Root& root) {
  std::vector<index::Problem> problems = index::load_problems(view, root);
  std::erase_if(problems, [](const index::Problem& problem) { return !problem.is_fault(); });
  return problems;
}

std::string events_caveat(const Context& context, const index::Root& root) {
  if (root.settings.kind->is_polled && root.swept_at && *root.swept_at < context.asked_at) {
    return fmt::format("For {}, this rests on the listing of {}.", root.settings.name,
                       format_time(*root.swept_at));
  }
  if (!context.has_daemon() || !root.swept_at || *root.swept_at >= context.asked_at) {
    return "";
  }
  return fmt::format(
      "For {}, this rests on events since the sweep of {}: a write through a new hard link or an open "
      "mapping may show only at the next sweep, or with 'drift --sweep'.",
      root.settings.name, format_time(*root.swept_at));
}

}  // namespace

std::vector<index::Problem> freshen(const Context& context, const std::vector<RefreshScope>& scopes) {
  if (scopes.empty()) {
    return {};
  }
  std::vector<index::Problem> problems = context.refresher().refresh(scopes, context.progress());
  const index::Snapshot view(context.index());
  for (const RefreshScope& scope : scopes) {
    for (const index::Problem& problem : load_faults(view, scope.root)) {
      if (std::ranges::any_of(scope.paths, [&](const RelativePath& path) { return problem.touches(path); })) {
        problems.push_back(problem);
      }
    }
  }
  return problems;
}

api::BusStatus bus_status(const Context& context, const index::View& view) {
  const BusLink* const link = context.workspace.bus;
  return {index::load_outbox_size(view), index::count_unheard_positions(view),
          link != nullptr ? link->publishing() : std::nullopt,
          link != nullptr ? link->consuming() : std::nullopt};
}

std::vector<RefreshScope> history_scopes(const std::vector<index::Root>& roots, Duration timeout) {
  std::vector<RefreshScope> scopes;
  for (const index::Root& root : roots) {
    if (root.settings.has_history() && root.phase == index::Phase::watched) {
      scopes.push_back(
          {root, Thoroughness::events, timeout, {RelativePath(root.settings.kind->git_directory)}});
    }
  }
  return scopes;
}

std::vector<index::Problem> refusal_problems(const Context& context, std::string_view only) {
  std::vector<index::Problem> problems;
  const SpanKeeper* const keeper = context.workspace.spans;
  for (const auto& [name, lapse] : keeper != nullptr ? keeper->refused() : index::RefusedRoots()) {
    if (only.empty() || name == only) {
      problems.push_back({name, {}, index::ProblemKind::unavailable, lapse.detail});
    }
  }
  return problems;
}

index::SpansAndGaps spans_and_gaps(const Context& context, std::optional<index::RootId> only,
                                   RetiredRoots retired, const index::Period& period) {
  std::vector<index::TimelineRoot> roots;
  for (const index::Root& root : context.index().roots()) {
    if (only.value_or(root.id) == root.id) {
      roots.push_back({root.id, root.settings.name,
                       root.phase == index::Phase::retired && retired == RetiredRoots::left_out});
    }
  }
  // Before the snapshot, or a row that is written in between would be in neither.
  const SpanKeeper* const keeper = context.workspace.spans;
  index::Present present = keeper != nullptr ? keeper->present(context.asked_at) : index::Present();
  return index::load_spans(index::Snapshot(context.index()), roots, !only, std::move(present), period);
}

api::RootStatus status_of(const Context& context, index::RootId id) {
  const index::Snapshot view(context.index());
  api::RootStatus status{.root = index::load_root(view, id)};
  status.activity = context.refresher().activity(status.root);
  status.problems = load_faults(view, status.root);
  status.drifted = index::count_drifted(view, status.root);
  status.unattested = status.drifted > 0 ? index::count_unattested(view, id) : 0;
  status.without_evidence =
      status.root.settings.has_attested_paths() ? index::load_without_evidence(view, id) : 0;
  status.mutable_files = status.root.settings.is_all_frozen() ? 0 : index::count_mutable(view, id, {});
  status.scrub = index::load_scrub(view, id);
  status.rests_on = caveats_of(context, status.root);
  if (const auto restoration = status.drifted > 0 ? index::load_restoration(view, id) : std::nullopt;
      restoration && restoration->is_older && !status.root.settings.is_all_frozen()) {
    status.rests_on = trim(fmt::format(
        "{} The index was restored from a backup at {}. A file that came to {} between the backup and then "
        "counts as added, since it may have been changed.",
        status.rests_on, format_time(restoration->time), status.root.settings.name));
  }
  if (const std::uint64_t doubted = index::count_doubted(view, id); doubted > 0) {
    status.rests_on =
        trim(fmt::format("{} The index was restored or copied, so for {} this rests on {} that may have "
                         "replaced a forgotten one; "
                         "see 'doubted' in the log.",
                         status.rests_on, status.root.settings.name, counted(doubted, "new baseline")));
  }
  std::ranges::move(index::load_archive_problems(view, status.root), std::back_inserter(status.problems));
  if (!status.problems.empty() && status.problems.front().path.is_top()) {
    const index::Problem& at_top = status.problems.front();
    status.activity = {
        at_top.kind == index::ProblemKind::missing ? api::RootState::missing : api::RootState::unavailable,
        at_top.cause};
  }
  return status;
}

std::string arrivals_caveat(const Context& context, const index::Root& root) {
  if (root.settings.is_all_frozen()) {
    return "";
  }
  std::string gap = root.settings.kind->is_polled ? "between two listings" : "while no daemon runs";
  if (context.has_daemon() && !root.settings.kind->is_polled) {
    const api::Activity activity = context.refresher().activity(root);
    std::vector<std::string> times;
    if (activity.resumed_at) {
      times.push_back(fmt::format("while no daemon ran, before {},", format_time(*activity.resumed_at)));
    }
    if (activity.missed_at) {
      times.push_back(fmt::format("faster than it can be read, as at {},", format_time(*activity.missed_at)));
    }
    if (times.empty()) {
      return "";
    }
    gap = join(times, " or ");
  }
  return fmt::format(
      "For {}, this rests on each new file as it was first seen: one that is published and replaced {} shows "
      "no drift.",
      root.settings.name, gap);
}

std::string caveats_of(const Context& context, const index::Root& root) {
  std::vector<std::string> caveats{events_caveat(context, root), arrivals_caveat(context, root)};
  if (root.settings.kind->may_hide_names) {
    caveats.push_back(
        fmt::format("For {}, this rests on what the server lists, and on the sizes and times that it states.",
                    root.settings.name));
  }
  std::erase(caveats, "");
  return join(caveats, " ");
}

ScanPause::ScanPause(const Context& context, index::RootId root) : m_context(context), m_root(root) {
  context.refresher().let_go(root);
}

ScanPause::~ScanPause() {
  try {
    if (const index::Root root = index::load_root(index::Snapshot(m_context.index()), m_root);
        root.phase == index::Phase::watched) {
      m_context.refresher().follow(root);
    }
  } catch (const std::exception&) {
    // The root stays unfollowed, and every question about it says so.
  }
}

}  // namespace digestry::operations
