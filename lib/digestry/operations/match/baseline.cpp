#include <algorithm>

#include "digestry/digest/hasher.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::operations {
namespace {

bool is_directory(const api::Subject& subject) {
  return subject.kind() == api::SubjectKind::tree && !subject.archive;
}

class BaselineComparison {
 public:
  BaselineComparison(const Match& match, Placement at)
      : m_match(match),
        m_context(match.context),
        m_request(match.request),
        m_at(std::move(at)),
        m_finding(m_request) {}

  // Nothing if the link is as in the baseline.
  std::optional<Finding> of_link(const std::string& target) && {
    if (baseline_is_settled()) {
      const auto recorded = baseline_version();
      if (recorded && recorded->mode.is_symlink() &&
          recorded->digests.at(algorithms::sha256) == hash_bytes(algorithms::sha256, target)) {
        return std::nullopt;
      }
      refuse(fmt::format("The path leads through the link {} -> {}, which is not in the baseline.",
                         m_at.shown(), target));
    }
    return std::move(m_finding);
  }

  Finding of_subject(const api::Subject& subject) && {
    if (!baseline_is_settled()) {
      return std::move(m_finding);
    }
    if (is_directory(subject)) {
      compare_tree(subject);
    } else {
      compare_file(subject.archive.value_or(subject.version));
    }
    if (m_at.root.settings.checks_itself && m_finding.is_yes()) {
      hold_to_own_checksums();
    }
    if (m_request.acceptance.strict && m_finding.is_yes()) {
      hold_to_drift(subject);
    }
    if (std::string caveat = arrivals_caveat(m_context, m_at.root); !caveat.empty() && m_finding.is_yes()) {
      m_finding.reasons.push_back(std::move(caveat));
    }
    return std::move(m_finding);
  }

 private:
  void refresh(const RelativePath& path, Duration usual_wait) {
    const RefreshScope scope{m_at.root, Thoroughness::events, m_request.wait.value_or(usual_wait), {path}};
    m_finding.problems = m_context.refresher().refresh({&scope, 1}, m_context.progress());
  }

  // A scan moves a baseline only while the root is enrolling, or by a policy, or in a work tree.
  bool baseline_is_settled() {
    const bool follows_head = m_at.root.settings.kind->baseline_is_head;
    if (follows_head || m_at.root.phase == index::Phase::enrolling || !m_at.root.settings.is_all_frozen()) {
      refresh(m_at.path, default_wait::for_search);
    }
    if (follows_head) {
      std::ranges::copy_if(index::load_problems(index::Snapshot(m_context.index()), m_at.root),
                           std::back_inserter(m_finding.problems),
                           [](const index::Problem& problem) { return problem.path.is_top(); });
    }
    if (follows_head && !m_finding.problems.empty()) {
      m_finding.reasons.push_back(
          fmt::format("The baseline of {} may not be at its HEAD.", m_at.root.settings.name));
      return false;
    }
    if (index::load_root(index::Snapshot(m_context.index()), m_at.root.id).phase == index::Phase::watched) {
      return true;
    }
    m_finding.reasons.push_back(fmt::format("The root {} has no baseline yet.", m_at.root.settings.name));
    return false;
  }

  // A file may have been damaged before the first baseline was taken.
  void hold_to_own_checksums() {
    refresh({}, default_wait::for_root);
    SelfCheck check = check_self_descriptions(m_context, m_at.root, m_at.path);
    std::ranges::move(check.problems, std::back_inserter(m_finding.problems));
    if (!check.changes.empty()) {
      m_finding.besides.count(Outcome::fails, "its own checksums");
      m_finding.reasons.push_back(check.objection(m_at.root));
    }
    count_problems();
  }

  // For --strict. A manifest has only the executable bit and no refs, whereas `drift` knows all of them.
  void hold_to_drift(const api::Subject& subject) {
    m_finding.problems = freshen(
        m_context,
        {{m_at.root, Thoroughness::careful, m_request.wait.value_or(default_wait::for_root), {m_at.path}}});
    std::vector<Change> changes = load_changes(index::Snapshot(m_context.index()), m_at.root, m_at.path);
    std::erase_if(changes, [&](const Change& change) {
      const bool is_beneath =
          !change.repository && change.path != m_at.path && m_at.path.contains(change.path);
      return is_beneath && subject.shape.drops(change.path.relative_to(m_at.path), false);
    });
    if (!changes.empty()) {
      const auto has_item = [](const Change& change) {
        return change.to && !change.repository && !change.is_of_node;
      };
      m_finding.diff.equal -=
          std::min<std::uint64_t>(m_finding.diff.equal, std::ranges::count_if(changes, has_item));
      m_finding.diff.changes = std::move(changes);
      m_finding.nearest = origin(is_directory(subject) ? api::HitSource::tree : api::HitSource::file);
      m_finding.reasons.push_back(
          fmt::format("Its bytes equal the baseline of {}, but it has drifted.", m_at.shown()));
    }
    count_problems();
  }

  void count_problems() {
    for (const index::Problem& problem : m_finding.problems) {
      m_finding.besides.count(Outcome::unverifiable, name_of(problem.kind));
    }
  }

  api::Origin origin(api::HitSource source) const { return {source, m_at.root.settings.name, m_at.path}; }

  std::optional<Version> baseline_version() const {
    const auto entry = index::find_entry(index::Snapshot(m_context.index()), m_at.root.id, m_at.path);
    return entry ? entry->baseline : std::nullopt;
  }

  // Only a scan reads a document's data, so one has to have seen the new bytes.
  bool is_allowed_reformatting(Change change) {
    const Acceptance& acceptance = m_request.acceptance;
    if (!m_at.root.settings.allows_reformatting || acceptance.strict || !acceptance.chosen.empty() ||
        !change.from || !change.to) {
      return false;
    }
    if (!std::exchange(m_is_refreshed, true)) {
      refresh(m_at.path, default_wait::for_root);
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
      m_finding.besides.count(Outcome::excused, "excused: reformatted");
      vouch(api::HitSource::document,
            {version.digests.has(algorithms::ocm_descriptor) ? algorithms::ocm_descriptor
                                                             : algorithms::epcis_event});
      m_finding.conflicts = comparison.conflicts;
    } else if (!recorded->mode.is_file() || !comparison.conflicts.empty()) {
      m_finding.expected = recorded->digests;
      m_finding.conflicts = comparison.conflicts;
      refuse(fmt::format("It differs from the baseline of {}.", m_at.shown()));
    } else if (version.mode.for_git() != recorded->mode.for_git()) {
      refuse(fmt::format("Its bytes equal the baseline of {}, but its mode went from {} to {}.", m_at.shown(),
                         recorded->mode.octal(), version.mode.octal()));
    } else {
      m_finding.diff = {.items = 1, .equal = 1};
      vouch(api::HitSource::file, comparison.matched);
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
    m_finding.besides.count(Outcome::passed_over, name_of(Omission::excluded),
                            named - recorded.entries().size());
    TreeDiff& found = m_finding.diff;
    found = diff(recorded, subject.manifest.without_gitlinks());
    found.items -= drop_unwatched(subject, found.changes);
    for (Change& change : std::exchange(found.changes, {})) {
      if (change.kind == ChangeKind::modified && is_allowed_reformatting(change)) {
        change.kind = ChangeKind::reformatted;
      }
      (change.kind == ChangeKind::reformatted ? found.excused : found.changes).push_back(std::move(change));
    }
    const std::size_t reformatted = found.excused.size();
    excuse(subject.shape);
    if (!found.changes.empty() || found.excused.size() > reformatted) {
      m_finding.nearest = origin(api::HitSource::tree);
    }
    if (m_finding.is_no()) {
      m_finding.reasons.push_back(fmt::format("It differs from the baseline of {}.", m_at.shown()));
      return;
    }
    Algorithms matched{algorithms::sha256};
    if (found.excused.empty()) {  // The digests of the baseline are then those of the subject too.
      matched = identifying_digests(recorded).algorithms();
      std::erase_if(matched, [&](Algorithm one) { return !m_request.acceptance.accepts(one); });
    }
    vouch(api::HitSource::tree, matched);
    if (reformatted > 0) {
      m_finding.reasons.emplace_back("Some of its documents are reformatted, which the root allows.");
    }
  }

  void excuse(const Shape& shape) {
    const index::Snapshot view(m_context.index());
    const auto is_mutable = [&](const Change& change) {
      return !change.from && shape.strip == 0 && shape.prefix.is_top() &&
             !m_at.root.settings.is_all_frozen() &&
             standing_at(view, m_at.path / change.path) == index::Standing::transient;
    };
    m_match.excuses.apply_at_path(view, is_mutable, m_finding);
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

  void vouch(api::HitSource source, const Algorithms& matched) {
    if (matched.empty()) {
      m_finding.reasons.push_back(
          fmt::format("The baseline of {} has no digest by an acceptable algorithm.", m_at.shown()));
    } else {
      m_finding.hits.push_back({origin(source), true, true, matched});
    }
  }

  void refuse_as_new() {
    if (standing_at(index::Snapshot(m_context.index()), m_at.path) == index::Standing::transient) {
      m_finding.besides.count(Outcome::unverifiable, "mutable");
      m_finding.reasons.push_back(
          fmt::format("{} is mutable by the root's rules, so nothing is recorded of it.", m_at.shown()));
      return;
    }
    const bool may_join = index::admits_new_files(m_at.root.settings.policies().of(m_at.path));
    const std::size_t items =
        is_directory(*m_request.subject) ? m_request.subject->manifest.entries().size() : 1;
    m_finding.besides.count(may_join && !m_finding.problems.empty() ? Outcome::unverifiable : Outcome::extra,
                            "not in the baseline", std::max<std::size_t>(items, 1));
    m_finding.reasons.push_back(fmt::format("{} is not in the baseline.", m_at.shown()));
    if (const auto waiting = index::find_waiting(index::Snapshot(m_context.index()), m_at.root.id, m_at.path);
        waiting && !waiting->cause.empty()) {
      m_finding.reasons.push_back(
          fmt::format("It is {}: {}.", waiting->due ? "waiting for evidence" : "unattested", waiting->cause));
    } else if (may_join) {
      m_finding.reasons.push_back(
          fmt::format("A new file joins it once it is closed and has been quiet for {}.",
                      format_duration(m_at.root.settings.settle)));
    }
  }

  void refuse(std::string reason) {
    m_finding.besides.count(Outcome::differs);
    m_finding.reasons.push_back(std::move(reason));
  }

  const Match& m_match;
  const Context& m_context;
  const api::MatchRequest& m_request;
  Placement m_at;
  Finding m_finding;
  bool m_is_refreshed = false;
};

}  // namespace

std::optional<Finding> match_baseline(const Match& match) {
  const std::optional<api::Subject>& subject = match.request.subject;
  if (!subject || !subject->location) {
    return std::nullopt;
  }
  index::Index& index = match.context.index();
  const std::vector<index::Root> roots = live_roots(index);
  for (const FollowedLink& followed : subject->location->links) {
    if (const auto at = place_path(index, roots, followed.link, false); at && !at->path.is_top()) {
      if (auto finding = BaselineComparison(match, *at).of_link(followed.target)) {
        return finding;
      }
    }
  }
  if (auto at = place_location(index, roots, *subject->location, is_directory(*subject))) {
    return BaselineComparison(match, std::move(*at)).of_subject(*subject);
  }
  return std::nullopt;
}

}  // namespace digestry::operations
