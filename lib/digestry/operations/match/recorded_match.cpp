#include <algorithm>

#include "digestry/index/records/records.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/match/content_question.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/match/release_comparison.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/search/history.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::operations {

namespace {

class RecordedMatch {
 public:
  RecordedMatch(const Context& context, const api::MatchRequest& request, const TrustedFiles& trusted)
      : m_context(context),
        m_request(request),
        m_trusted(trusted),
        m_forms(forms_with_evidence_left_out(index::Snapshot(context.index()), request)),
        m_roots(live_roots(context.index())) {}

  // The verdict rests on baselines, which few scans can move. So this scans only those roots, and only
  // if it has to, and then just the paths that it reports, to say whether they are current.
  api::MatchAnswer run() {
    refresh(history_scopes(m_roots, m_request.wait.value_or(default_wait::for_search)));
    search();
    if (m_answer.hits.empty() && refresh(demands_for_growing_baselines())) {
      search();
    }
    if (refresh(demands_for_hits())) {
      search();
    }
    hold_hits_to_own_checksums();
    if (m_answer.hits.empty() && is_about_tree(m_request) && !m_has_lost_hits && try_nearest()) {
      hold_hits_to_own_checksums();
    } else if (is_about_tree(m_request) && is_only_a_work_tree()) {
      add_exported_commit();
    }
    std::ranges::move(m_problems, std::back_inserter(m_answer.problems));
    if (m_answer.tally.verdict().is_no()) {
      if (!m_answer.problems.empty()) {
        m_answer.tally = tally_failure(m_request, Outcome::unverifiable);
      }
      if (!m_has_lost_hits) {
        m_answer.reasons.insert(m_answer.reasons.begin(),
                                m_answer.conflicts.empty()
                                    ? "Nothing recorded has this content."
                                    : fmt::format("Something recorded agrees in part, but not by {}.",
                                                  join(names_of(m_answer.conflicts), ", ")));
      }
    }
    return std::move(m_answer);
  }

 private:
  std::vector<RefreshScope> demands_for_growing_baselines() const {
    std::vector<RefreshScope> scopes;
    for (const index::Root& root : m_roots) {
      if (root.phase == index::Phase::enrolling || !root.settings.is_all_frozen()) {
        scopes.push_back({root, Thoroughness::events, m_request.wait.value_or(default_wait::for_search)});
      }
    }
    return scopes;
  }

  std::vector<RefreshScope> demands_for_hits() const {
    std::vector<RefreshScope> scopes;
    for (const index::Root& root : m_roots) {
      RefreshScope scope{root, Thoroughness::events, m_request.wait.value_or(default_wait::for_details), {}};
      for (const api::Hit& hit : m_answer.hits) {
        if (hit.root == root.settings.name && hit.source != api::HitSource::git) {
          scope.paths.push_back(hit.path);
        }
      }
      if (!scope.paths.empty() && root.settings.checks_itself) {
        scopes.push_back({root, Thoroughness::events, m_request.wait.value_or(default_wait::for_root)});
      } else if (!scope.paths.empty()) {
        scopes.push_back(std::move(scope));
      }
    }
    return scopes;
  }

  // Whether the last search may be out of date.
  bool refresh(const std::vector<RefreshScope>& scopes) {
    std::ranges::for_each(freshen(m_context, scopes), [&](const index::Problem& problem) { note(problem); });
    return !scopes.empty() && m_context.index().commits() != m_commits_searched;
  }

  void search() {
    m_commits_searched = m_context.index().commits();
    for (const SubjectForm& form : m_forms) {
      api::FindAnswer found = search_form(m_context, m_request, form, search::Reach::recorded);
      api::MatchAnswer answer =
          vet_hits(index::Snapshot(m_context.index()), m_request, form, std::move(found));
      const bool is_match = !answer.hits.empty();
      if (is_match || &form == &m_forms.front()) {
        m_answer = std::move(answer);
      }
      if (is_match) {
        return;
      }
    }
  }

  // A file may have joined a baseline although it fails the checksum that came with it.
  void hold_hits_to_own_checksums() {
    bool is_in_doubt = false;
    for (const index::Root& root : m_roots) {
      const auto is_in_root = [&](const api::Hit& hit) {
        return hit.root == root.settings.name && hit.source != api::HitSource::git;
      };
      if (!root.settings.checks_itself || std::ranges::none_of(m_answer.hits, is_in_root)) {
        continue;
      }
      const SelfCheck all = check_self_descriptions(m_context, root, {});
      const bool is_behind = std::ranges::any_of(m_problems, [&](const index::Problem& problem) {
        return problem.root == root.settings.name && problem.kind == index::ProblemKind::behind;
      });
      m_has_lost_hits |=
          0 < std::erase_if(m_answer.hits, [&](const api::Hit& hit) {
            const SelfCheck findings = is_in_root(hit) ? all.about(hit.path) : SelfCheck();
            if (!findings.changes.empty()) {
              m_answer.reasons.push_back(findings.objection(root));
            }
            std::ranges::for_each(findings.problems, [&](const index::Problem& problem) { note(problem); });
            is_in_doubt |= findings.changes.empty() && (!findings.problems.empty() || is_behind);
            return !findings.changes.empty() || !findings.problems.empty() || (is_behind && is_in_root(hit));
          });
    }
    if (m_has_lost_hits && m_answer.hits.empty()) {
      m_answer.tally = tally_failure(m_request, is_in_doubt ? Outcome::unverifiable : Outcome::differs);
    }
  }

  void note(const index::Problem& problem) {
    if (std::ranges::count(m_problems, problem) == 0) {
      m_problems.push_back(problem);
    }
  }

  bool is_only_a_work_tree() const {
    return !m_answer.hits.empty() && std::ranges::all_of(m_answer.hits, [&](const api::Hit& hit) {
      return hit.source == api::HitSource::tree && std::ranges::any_of(m_roots, [&](const index::Root& root) {
               return root.settings.name == hit.root && root.settings.has_history();
             });
    });
  }

  // A checkout has its line endings converted as an export has, and the commit is the better answer.
  void add_exported_commit() {
    ReleaseComparison comparison(m_request, m_trusted);
    const index::Snapshot view(m_context.index());
    for (const SubjectForm& form : m_forms) {
      comparison.consider(
          view, form, search::likely_commits(view, m_roots, form.files(m_request), comparison.clues(form)));
    }
    if (const std::vector<api::Hit> hits = comparison.answer(view).hits; !hits.empty() && hits.front().as) {
      m_answer.hits.insert(m_answer.hits.begin(), hits.front());
    }
  }

  // Whether that turns out to be a match.
  bool try_nearest() {
    ReleaseComparison comparison(m_request, m_trusted);
    for (const SubjectForm& form : m_forms) {
      const index::Snapshot view(m_context.index());
      comparison.consider(view, form,
                          search::likely_trees(view, m_roots, form.files(m_request), comparison.clues(form)));
    }
    const auto with_strays = comparison.is_far() ? form_with_strays(m_request) : std::nullopt;
    if (with_strays) {
      const index::Snapshot view(m_context.index());
      comparison.consider(
          view, *with_strays,
          search::likely_commits(view, m_roots, *with_strays->inside, comparison.clues(*with_strays)));
    }
    const api::Nearest* const nearest = comparison.nearest();
    if (nearest == nullptr || try_digests_of(*nearest)) {
      return !m_answer.hits.empty();
    }
    api::MatchAnswer answer = comparison.answer(index::Snapshot(m_context.index()));
    if (answer.hits.empty()) {
      answer.tally = m_answer.tally.verdict().is_no() ? answer.tally : m_answer.tally;
      answer.conflicts = m_answer.conflicts;
      std::ranges::move(m_answer.reasons, std::back_inserter(answer.reasons));
      std::ranges::move(m_answer.problems, std::back_inserter(answer.problems));
    }
    m_answer = std::move(answer);
    return !m_answer.hits.empty();
  }

  // The files may be the commit's by a tag's dirHash that has not been computed so far.
  bool try_digests_of(const api::Nearest& nearest) {
    if (!nearest.commit || nearest.as || !nearest.subdirectory.is_top() || m_request.terms.has_excuses() ||
        !std::ranges::all_of(nearest.changes, search::is_packaging)) {
      return false;
    }
    search::digest_tags(m_context.index(), m_roots, Deadline::max(), nearest.commit);
    search();
    return !m_answer.hits.empty();
  }

  const Context& m_context;
  const api::MatchRequest& m_request;
  const TrustedFiles& m_trusted;
  std::vector<SubjectForm> m_forms;
  std::vector<index::Root> m_roots;
  std::vector<index::Problem> m_problems;
  api::MatchAnswer m_answer;
  std::uint64_t m_commits_searched = 0;
  bool m_has_lost_hits = false;  // To a root's own checksums.
};

}  // namespace

api::MatchAnswer match_anything_recorded(const Context& context, const api::MatchRequest& request,
                                         const TrustedFiles& trusted) {
  return RecordedMatch(context, request, trusted).run();
}

std::vector<api::Hit> commits_equal_to(const Context& context, const api::MatchRequest& request) {
  const index::Snapshot view(context.index());
  const search::SearchTarget sought = search::SearchTarget::in(request);
  search::ContentSearch search(sought, search::Reach::recorded, index::load_roots(view));
  search::search_histories(view, search);
  api::FindAnswer answer;
  search.conclude(view, answer);
  std::erase_if(answer.hits, [](const api::Hit& hit) { return !hit.conflicts.empty(); });
  return std::move(answer.hits);
}

}  // namespace digestry::operations
