#include <algorithm>

#include "digestry/digest/hasher.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/tree_digest.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::operations {
namespace {

bool is_directory(const api::Subject& subject) {
  return subject.kind() == api::SubjectKind::tree && !subject.archive;
}

class BaselineMatch {
 public:
  BaselineMatch(const Context& context, const api::MatchRequest& request, const TrustedFiles& trusted,
                Placement at)
      : m_context(context), m_request(request), m_trusted(trusted), m_at(std::move(at)) {}

  api::MatchAnswer of_link(const std::string& target) {
    if (baseline_is_settled()) {
      const auto recorded = baseline_version();
      if (recorded && recorded->mode.is_symlink() &&
          recorded->digests.at(algorithms::sha256) == hash_bytes(algorithms::sha256, target)) {
        m_answer.tally.count(Outcome::agrees);
      } else {
        refuse(fmt::format("The path leads through the link {} -> {}, which is not in the baseline.",
                           m_at.shown(), target));
      }
    }
    return std::move(m_answer);
  }

  api::MatchAnswer of_subject(const api::Subject& subject) {
    if (!baseline_is_settled()) {
      m_answer.tally = tally_failure(m_request, Outcome::unverifiable);
    } else if (is_directory(subject)) {
      compare_tree(subject);
    } else {
      compare_file(subject.archive.value_or(subject.version));
    }
    if (is_match() && m_at.root.settings.checks_itself) {
      hold_to_own_checksums();
    }
    if (is_match() && m_request.acceptance.strict) {
      hold_to_drift(subject);
    }
    if (!is_match()) {
      m_answer.hits.clear();
    } else if (std::string caveat = arrivals_caveat(m_context, m_at.root); !caveat.empty()) {
      m_answer.reasons.push_back(std::move(caveat));
    }
    return std::move(m_answer);
  }

 private:
  bool is_match() const { return m_answer.tally.verdict().is_yes(); }

  // A scan moves a baseline only while the root is enrolling, or by a policy, or in a work tree.
  bool baseline_is_settled() {
    const bool follows_head = m_at.root.settings.kind == index::RootKind::work_tree;
    if (follows_head || m_at.root.phase == index::Phase::enrolling || !m_at.root.settings.is_all_frozen()) {
      const RefreshScope scope{
          m_at.root, Thoroughness::events, m_request.wait.value_or(default_wait::for_search), {m_at.path}};
      m_answer.problems = m_context.refresher().refresh({&scope, 1});
    }
    if (follows_head) {
      std::ranges::copy_if(index::load_problems(index::Snapshot(m_context.index()), m_at.root),
                           std::back_inserter(m_answer.problems),
                           [](const index::Problem& problem) { return problem.path.is_top(); });
    }
    if (follows_head && !m_answer.problems.empty()) {
      m_answer.reasons.push_back(
          fmt::format("The baseline of {} may not be at its HEAD.", m_at.root.settings.name));
      return false;
    }
    if (index::load_root(index::Snapshot(m_context.index()), m_at.root.id).phase == index::Phase::watched) {
      return true;
    }
    m_answer.reasons.push_back(fmt::format("The root {} has no baseline yet.", m_at.root.settings.name));
    return false;
  }

  // A file may have been damaged before the first baseline was taken.
  void hold_to_own_checksums() {
    const RefreshScope scope{m_at.root, Thoroughness::events,
                             m_request.wait.value_or(default_wait::for_root)};
    m_answer.problems = m_context.refresher().refresh({&scope, 1});
    SelfCheck findings = check_self_descriptions(m_context, m_at.root, m_at.path);
    std::ranges::move(findings.problems, std::back_inserter(m_answer.problems));
    if (!findings.changes.empty()) {
      m_answer.tally.count(Outcome::fails, "its own checksums");
      m_answer.reasons.push_back(findings.objection(m_at.root));
    }
    count_problems();
  }

  // A manifest has only the executable bit, and no refs. Asking what `drift` knows leaves out nothing of it.
  void hold_to_drift(const api::Subject& subject) {
    m_answer.problems = freshen(
        m_context,
        {{m_at.root, Thoroughness::careful, m_request.wait.value_or(default_wait::for_root), {m_at.path}}});
    std::vector<Change> changes = load_changes(index::Snapshot(m_context.index()), m_at.root, m_at.path);
    std::erase_if(changes, [&](const Change& change) {
      const bool is_beneath =
          !change.repository && change.path != m_at.path && m_at.path.contains(change.path);
      return is_beneath && subject.shape.drops(change.path.relative_to(m_at.path), false);
    });
    if (!changes.empty()) {
      m_answer.tally = tally_changes(m_answer.tally.coverage().checked, changes);
      m_answer.reasons.push_back(
          fmt::format("Its bytes equal the baseline of {}, but it has drifted.", m_at.shown()));
      m_answer.nearest =
          api::Nearest{api::Origin{is_directory(subject) ? api::HitSource::tree : api::HitSource::file,
                                   m_at.root.settings.name, m_at.path},
                       std::move(changes)};
    }
    count_problems();
  }

  void count_problems() {
    for (const index::Problem& problem : m_answer.problems) {
      m_answer.tally.count(Outcome::unverifiable, name_of(problem.kind));
    }
  }

  std::optional<Version> baseline_version() const {
    const auto entry = index::find_entry(index::Snapshot(m_context.index()), m_at.root.id, m_at.path);
    return entry ? entry->baseline : std::nullopt;
  }

  // The new bytes have an outline only once a scan has seen them.
  bool is_allowed_reformatting(Change change) {
    const Acceptance& acceptance = m_request.acceptance;
    if (!m_at.root.settings.allows_reformatting || acceptance.strict || !acceptance.chosen.empty() ||
        !change.from || !change.to) {
      return false;
    }
    if (!std::exchange(m_is_refreshed, true)) {
      const RefreshScope scope{
          m_at.root, Thoroughness::events, m_request.wait.value_or(default_wait::for_root), {m_at.path}};
      m_answer.problems = m_context.refresher().refresh({&scope, 1});
    }
    change.from->mode = change.from->mode.for_git();
    change.to->mode = change.to->mode.for_git();
    index::explain_document_change(index::Snapshot(m_context.index()), change);
    return change.kind == ChangeKind::reformatted;
  }

  void compare_file(const Version& version) {
    const auto recorded = baseline_version();
    if (!recorded) {
      refuse_as_new();
      return;
    }
    const Acceptance acceptance = m_request.subject->archive ? Acceptance() : m_request.acceptance;
    const Comparison comparison = acceptance.compare(version.digests, recorded->digests);
    if (!comparison.conflicts.empty() && is_allowed_reformatting(Change{.from = recorded, .to = version})) {
      vouch(api::HitSource::document,
            {version.digests.has(algorithms::ocm_descriptor) ? algorithms::ocm_descriptor
                                                             : algorithms::epcis_event},
            Tally(Outcome::excused, "excused: reformatted"));
      m_answer.conflicts = comparison.conflicts;
    } else if (!recorded->mode.is_file() || !comparison.conflicts.empty()) {
      m_answer.expected = recorded->digests;
      m_answer.conflicts = comparison.conflicts;
      refuse(fmt::format("It differs from the baseline of {}.", m_at.shown()));
    } else if (version.mode.for_git() != recorded->mode.for_git()) {
      refuse(fmt::format("Its bytes equal the baseline of {}, but its mode went from {} to {}.", m_at.shown(),
                         recorded->mode.octal(), version.mode.octal()));
    } else {
      vouch(api::HitSource::file, comparison.matched, Tally(Outcome::agrees));
    }
  }

  // Entry by entry, since each tree digest overlooks something: links and modes, or names, or .git.
  void compare_tree(const api::Subject& subject) {
    require_only_files(index::Snapshot(m_context.index()), m_at);
    std::vector<Entry> entries = index::load_entries(index::Snapshot(m_context.index()), m_at.root.id,
                                                     m_at.path, index::Side::baseline);
    if (entries.empty() && !m_at.path.is_top()) {
      refuse_as_new();
      return;
    }
    const std::size_t named = entries.size();
    const Manifest recorded = subject.shape.apply(std::move(entries));
    const Manifest present = subject.manifest.without_gitlinks();
    std::vector<Change> changes = diff(recorded, present);
    const std::size_t unwatched = drop_unwatched(subject, changes);
    const auto excused = std::stable_partition(changes.begin(), changes.end(), [&](const Change& change) {
      return change.kind != ChangeKind::modified || !is_allowed_reformatting(change);
    });
    std::vector<Change> reformatted(excused, changes.end());
    std::ranges::for_each(reformatted, [](Change& change) { change.kind = ChangeKind::reformatted; });
    changes.erase(excused, changes.end());

    const std::vector<Change> allowed = take_excused(changes);
    std::vector<Change> overlooked = reformatted;
    std::ranges::copy(allowed, std::back_inserter(overlooked));
    Tally tally = tally_tolerated(present.entries().size() - unwatched, changes, overlooked);
    tally.count(Outcome::passed_over, name_of(Omission::excluded), named - recorded.entries().size());
    if (!changes.empty() || !allowed.empty()) {
      m_answer.nearest = api::Nearest{api::Origin{api::HitSource::tree, m_at.root.settings.name, m_at.path},
                                      std::move(changes), allowed};
    }
    if (tally.verdict().is_no()) {
      m_answer.tally = std::move(tally);
      m_answer.reasons.push_back(fmt::format("It differs from the baseline of {}.", m_at.shown()));
    } else if (!allowed.empty()) {
      vouch(api::HitSource::tree, {algorithms::sha256}, std::move(tally));
    } else if (!reformatted.empty()) {
      vouch(api::HitSource::tree, {algorithms::sha256}, std::move(tally));
      m_answer.reasons.emplace_back("Some of its documents are reformatted, which the root allows.");
    } else {
      // The entries are equal, so these are digests of both sides.
      Algorithms matched = identifying_digests(recorded).algorithms();
      std::erase_if(matched, [&](Algorithm one) { return !m_request.acceptance.accepts(one); });
      vouch(api::HitSource::tree, matched, std::move(tally));
    }
  }

  std::vector<Change> take_excused(std::vector<Change>& changes) const {
    const index::Snapshot view(m_context.index());
    const Shape& shape = m_request.subject->shape;
    return m_request.terms.tolerance.take_excused(changes, [&](Change& change) {
      const bool is_mutable = !change.from && shape.strip == 0 && shape.prefix.is_top() &&
                              !m_at.root.settings.is_all_frozen() &&
                              standing_at(view, m_at.path / change.path) == index::Standing::transient;
      return is_mutable ? Excuse::transient : m_trusted.excuse(view, change);
    });
  }

  index::Standing standing_at(const index::View& view, const RelativePath& path) const {
    const auto entry = index::find_entry(view, m_at.root.id, path);
    return entry && entry->current ? entry->standing : index::Standing::drift;
  }

  // For its identity, a tree may have been read whole. What the root leaves out is no concern of its
  // baseline.
  std::size_t drop_unwatched(const api::Subject& subject, std::vector<Change>& changes) const {
    if (!m_request.identity || changes.empty() || subject.shape.strip > 0 || !subject.shape.prefix.is_top()) {
      return 0;
    }
    const scan::RootFilter filter(m_at.root, m_context.index().path());
    return std::erase_if(changes, [&](const Change& change) {
      return change.kind == ChangeKind::added && filter.hides(m_at.path / change.path, false);
    });
  }

  void vouch(api::HitSource source, const Algorithms& matched, Tally tally) {
    if (matched.empty()) {
      m_answer.tally = tally_failure(m_request, Outcome::unverifiable);
      m_answer.reasons.push_back(
          fmt::format("The baseline of {} has no digest by an acceptable algorithm.", m_at.shown()));
      return;
    }
    m_answer.tally = std::move(tally);
    m_answer.hits.push_back({api::Origin{source, m_at.root.settings.name, m_at.path}, true, true, matched});
  }

  void refuse_as_new() {
    if (standing_at(index::Snapshot(m_context.index()), m_at.path) == index::Standing::transient) {
      m_answer.tally.count(Outcome::unverifiable, "mutable");
      m_answer.reasons.push_back(
          fmt::format("{} is mutable by the root's rules, so nothing is recorded of it.", m_at.shown()));
      return;
    }
    const bool may_join = index::admits_new_files(m_at.root.settings.policies().of(m_at.path));
    const std::size_t items =
        is_directory(*m_request.subject) ? m_request.subject->manifest.entries().size() : 1;
    m_answer.tally.count(may_join && !m_answer.problems.empty() ? Outcome::unverifiable : Outcome::extra,
                         "not in the baseline", std::max<std::size_t>(items, 1));
    m_answer.reasons.push_back(fmt::format("{} is not in the baseline.", m_at.shown()));
    if (may_join) {
      m_answer.reasons.push_back(
          fmt::format("A new file joins it once it is closed and has been quiet for {}.",
                      format_duration(m_at.root.settings.settle)));
    }
  }

  void refuse(std::string reason) {
    m_answer.tally.count(Outcome::differs);
    m_answer.reasons.push_back(std::move(reason));
  }

  const Context& m_context;
  const api::MatchRequest& m_request;
  const TrustedFiles& m_trusted;
  Placement m_at;
  api::MatchAnswer m_answer;
  bool m_is_refreshed = false;
};

}  // namespace

std::optional<api::MatchAnswer> match_baseline(const Context& context, const api::MatchRequest& request,
                                               const TrustedFiles& trusted) {
  if (!request.subject || !request.subject->location) {
    return std::nullopt;
  }
  const api::Subject& subject = *request.subject;
  const std::vector<index::Root> roots = live_roots(context.index());
  for (const FollowedLink& followed : subject.location->links) {
    if (auto at = place_path(context.index(), roots, followed.link, false); at && !at->path.is_top()) {
      if (api::MatchAnswer answer = BaselineMatch(context, request, trusted, *at).of_link(followed.target);
          !answer.tally.verdict().is_yes()) {
        return answer;
      }
    }
  }
  auto at = place_location(context.index(), roots, *subject.location, is_directory(subject));
  return at ? std::optional(BaselineMatch(context, request, trusted, std::move(*at)).of_subject(subject))
            : std::nullopt;
}

}  // namespace digestry::operations
