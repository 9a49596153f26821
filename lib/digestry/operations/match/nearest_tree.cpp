#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/search/tree_comparison.hpp"

namespace digestry::operations {
namespace {

std::vector<std::string> words_like_ids(const std::vector<api::FileContent>& files) {
  constexpr std::string_view digits = "0123456789abcdef";
  constexpr std::size_t fewest_digits = 7;
  constexpr std::size_t most_words = 32;
  std::vector<std::string> words;
  for (const auto& [path, text] : files) {
    for (std::size_t start = 0, end = 0; (start = text.find_first_of(digits, end)) != std::string::npos;) {
      end = std::min(text.find_first_not_of(digits, start), text.size());
      if (end - start >= fewest_digits && end - start <= 2 * id_size(ObjectFormat::sha256) &&
          words.size() < most_words) {
        words.push_back(text.substr(start, end - start));
      }
    }
  }
  return words;
}

// A fixture of the tests may be hostile, and a tag that is named for one package is not another's. A
// directory whose files all have namesakes at the top may be an old copy of those.
bool is_credible_package(const RelativePath& directory, const Manifest& others, const Manifest& inside,
                         std::string ref) {
  for (const std::string_view name :
       split_words("test tests __tests__ testdata spec fixture fixtures __fixtures__ example examples "
                   "doc docs vendor third_party node_modules")) {
    if (directory.has_name(name)) {
      return false;
    }
  }
  std::ranges::replace_if(
      ref, [](char byte) { return byte == '@' || byte == '/' || byte == '_'; }, '-');
  const auto is_named_in_ref = [&](const RelativePath& package) {
    std::string name(package.name());
    std::ranges::replace(name, '_', '-');
    return ("-" + ref).find("-" + name + "-") != std::string::npos;
  };
  const RelativePath parent = directory.parent();
  const std::size_t depth = directory.depth();
  const auto is_named_neighbour = [&](const Entry& entry) {
    return parent.contains(entry.path) && entry.path.depth() > depth &&
           is_named_in_ref(entry.path.first(depth));
  };
  const auto is_at_top_too = [&](const Entry& entry) { return others.find(entry.path) != nullptr; };
  return is_named_in_ref(directory) || (std::ranges::none_of(others.entries(), is_named_neighbour) &&
                                        !std::ranges::all_of(inside.entries(), is_at_top_too));
}

// What could not be read is not in a baseline, and a subject that lacks it would pass for the whole.
std::vector<index::Problem> gaps_in_baseline(const index::View& view, const api::Origin& directory) {
  const index::Root root = search::live_root_named(view, directory.root);
  std::vector<index::Problem> problems = index::load_problems(view, root);
  std::erase_if(problems, [&](const index::Problem& problem) { return !problem.touches(directory.path); });
  if (root.phase != index::Phase::watched) {
    problems.push_back(unfinished_root(root));
  }
  return problems;
}

index::Problem problem_of(const api::Origin& commit, const Error& error) {
  return {commit.root, commit.path, index::ProblemKind::repository, error.what()};
}

class NearestTree {
 public:
  NearestTree(const Match& match, const index::View& view)
      : m_match(match), m_request(match.request), m_view(view) {}

  void consider(const SubjectForm& form, const CandidateFinder& find_candidates) {
    for (const api::Hit& hit : find_candidates(form.files(m_request), clues(form))) {
      if (has_best_possible()) {
        return;
      }
      if (!form.may_be_compared_with(hit.attribution) || (!form.strays.empty() && !hit.commit)) {
        continue;
      }
      try {
        keep_if_best(compare(form, hit));
      } catch (const Error& error) {
        error.rethrow_unless_about_input();
        if (!hit.commit) {
          throw;
        }
        m_problems.push_back(problem_of(hit, error));  // A repository may be away, or pruned.
      }
    }
  }

  bool has_match() const { return m_best && m_best->is_match; }

  // Whether the nearest has less than half of the subject's files.
  bool is_far() const {
    return !m_best || 2 * std::min(m_best->nearness.shared, m_best->nearness.paths_in_common) <
                          m_request.subject->manifest.entries().size();
  }

  Finding take() && {
    Finding finding = m_best ? std::move(m_best->finding) : Finding(m_request);
    if (m_best && m_best->has_changes) {
      account_for_the_rest(m_best->hit, finding);
    }
    if (!has_match()) {
      finding.wanted = std::move(m_wanted);
      if (m_request.terms.ref) {  // Each candidate is then one that the subject might be.
        std::ranges::move(m_problems, std::back_inserter(finding.problems));
      }
      if (m_best && m_best->export_failure) {
        finding.problems.push_back(problem_of(m_best->hit, *m_best->export_failure));
      }
      finding.is_inconclusive |= !finding.problems.empty();
    }
    return finding;
  }

 private:
  struct Compared {
    api::Hit hit;
    Finding finding;
    Nearness nearness;
    std::optional<Error> export_failure;
    bool has_changes = !finding.diff.changes.empty();
    bool is_whole = !has_changes && (hit.commit || finding.uses_option()) && hit.subdirectory.is_top() &&
                    std::ranges::count(finding.diff.excused, Excuse::missing, &Change::excuse) == 0;
    bool is_match = false;

    // So that an option never leads to a worse candidate than was found without it.
    auto merit() const { return std::tuple(is_whole && !finding.uses_option(), is_whole, nearness); }
  };

  // A tag that the subject is only a part of will do, unless more is demanded of the match.
  bool has_best_possible() const {
    return has_match() && m_best->nearness.changes == 0 && search::is_tagged(m_best->hit) &&
           m_best->hit.subdirectory.is_top() &&
           (m_best->is_whole || !(m_request.demands_completeness || m_request.signed_tag));
  }

  search::Clues clues(const SubjectForm& form) const {
    std::string_view name = m_request.subject->name;
    name = name.substr(0, name.find_last_not_of('/') + 1);
    return {fmt::format("{} {}", name.substr(name.rfind('/') + 1),
                        form.stripped.value_or(RelativePath()).bytes()),
            words_like_ids(m_request.contents)};
  }

  Compared compare(const SubjectForm& form, const api::Hit& hit) {
    search::CommitForms forms = search::CommitForms::stored;
    if (!m_request.acceptance.strict) {
      forms = m_request.terms.tolerance.ignores_missing ? search::CommitForms::mixed
                                                        : search::CommitForms::either;
    }
    search::TreeComparison comparison = search::compare_with_recorded(
        m_view, hit, form.files(m_request), forms,
        [&](const std::vector<Entry>& wanted) { return read_subject(form, wanted); });
    Finding finding(m_request, {.reasons = std::move(comparison.notes)});
    note_stripped(form, finding);
    finding.diff = std::move(comparison.diff);
    finding.nearest = hit;
    if (comparison.is_with_export) {
      finding.nearest->as = api::ComparedAs::exported;
    }
    m_match.excuses.apply_to_candidate(m_view, form, finding);
    const Nearness nearness = *finding.nearness();
    return {hit, std::move(finding), nearness, std::move(comparison.export_failure)};
  }

  Contents read_subject(const SubjectForm& form, const std::vector<Entry>& wanted) {
    Contents contents;
    for (const Entry& entry : wanted) {
      const RelativePath path = form.stripped.value_or(RelativePath()) / entry.path;
      const auto sent = std::ranges::find(m_request.contents, path, &api::FileContent::path);
      if (sent != m_request.contents.end() && is_content_of(entry.version, sent->bytes)) {
        contents.emplace(entry.path, sent->bytes);
      } else {
        m_wanted.insert(path);
      }
    }
    return contents;
  }

  // A match comes before any other candidate, however near that is.
  void keep_if_best(Compared compared) {
    const bool is_nearer = !m_best || compared.merit() > m_best->merit();
    const bool was_asked_for = m_request.terms.ref || m_request.identity;
    if ((compared.nearness.shared == 0 && !was_asked_for) || (has_match() && !is_nearer)) {
      return;
    }
    if (!compared.has_changes) {  // The rest may be costly, so for others it waits.
      account_for_the_rest(compared.hit, compared.finding);
      compared.is_match = compared.finding.is_yes();
    }
    if (compared.is_match || (is_nearer && !has_match())) {
      m_best = std::move(compared);
    }
  }

  void account_for_the_rest(const api::Hit& hit, Finding& finding) const {
    const api::ReleaseTerms& terms = m_request.terms;
    // Without excuses, only its digests can make a subject a record or a baseline.
    if (finding.diff.changes.empty() && finding.diff.paths_in_common() > 0 && !hit.attribution.format &&
        (hit.commit || terms.has_excuses())) {
      vouch(hit, finding);
    } else {
      finding.besides.count(Outcome::fails, "no recorded tree has its digest");
    }
    if (terms.ref && !hit.current) {
      finding.reasons.push_back(
          fmt::format("{} has moved or gone since it was recorded. This is what it was then.", *terms.ref));
    }
    const RelativePath& directory = hit.record ? hit.path : hit.subdirectory;
    if (!directory.is_top() && !terms.ref_directory()) {
      count_other_directories(hit, directory, finding);
    }
    m_match.excuses.count_special_files(finding, finding.besides.total(Outcome::passed_over) > 0);
  }

  void count_other_directories(const api::Hit& hit, const RelativePath& directory, Finding& finding) const {
    std::vector<Entry> around = search::files_around(m_view, hit, m_request.subject->manifest);
    std::erase_if(around, [&](const Entry& entry) { return directory.contains(entry.path); });
    const std::size_t others = around.size();
    if (others == 0) {
      return;
    }
    const bool is_credible =
        is_credible_package(directory, Manifest(std::move(around)),
                            m_request.subject->manifest.inside(finding.stripped.value_or(RelativePath())),
                            m_request.terms.ref.value_or(""));
    const bool is_allowed = m_request.terms.tolerance.ignores_missing && is_credible;
    finding.besides.count(is_allowed ? Outcome::passed_over : Outcome::missing, "in other directories",
                          others);
    finding.reasons.push_back(fmt::format("The {} has {} outside {}/.", hit.commit ? "commit" : "record",
                                          counted(others, "file"), directory.bytes()));
    if (!is_allowed && hit.commit) {
      finding.reasons.push_back(fmt::format("If that directory is the package, pass {}--ref TAG:{}.",
                                            is_credible ? "--ignore-missing or " : "", directory.bytes()));
    }
  }

  void vouch(api::Hit hit, Finding& finding) const {
    if (hit.source == api::HitSource::tree) {
      finding.problems = gaps_in_baseline(m_view, hit);
      finding.is_inconclusive = !finding.problems.empty();
    }
    const Algorithm by_file =
        hit.commit ? algorithms::git_blob.in_format(hit.commit->format()) : algorithms::sha256;
    const Acceptance& acceptance = m_request.acceptance;
    if (!acceptance.accepts(by_file) &&
        !(hit.commit && acceptance.accepts(algorithms::git_tree.in_format(hit.commit->format())))) {
      finding.reasons.push_back(
          fmt::format("Its files agree by {}, which --accept does not allow.", by_file.name()));
      return;
    }
    const std::vector<Change>& excused = finding.diff.excused;
    const bool lacks_submodule =
        std::ranges::count(excused, Explanation::submodule, &Change::explanation) > 0;
    hit.as =
        lacks_submodule && !m_request.terms.has_excuses() ? api::ComparedAs::exported : finding.nearest->as;
    hit.matched = {by_file};
    // Its digests would have found it, had it not had what the commit has only pointers to.
    if (!m_request.terms.are_given() && !hit.as && excused.empty() && hit.subdirectory.is_top()) {
      hit.matched.push_back(algorithms::sha256);
      finding.reasons.emplace_back(
          "It was compared file by file, with Git LFS content or submodules standing for their pointers.");
    }
    finding.hits = {std::move(hit)};
  }

  const Match& m_match;
  const api::MatchRequest& m_request;
  const index::View& m_view;
  std::optional<Compared> m_best;
  std::set<RelativePath> m_wanted;
  std::vector<index::Problem> m_problems;
};

}  // namespace

Finding compare_file_by_file(const Match& match, const index::View& view, std::span<const SubjectForm> forms,
                             const CandidateFinder& find_candidates) {
  NearestTree nearest(match, view);
  for (const SubjectForm& form : forms) {
    nearest.consider(form, find_candidates);
  }
  if (!nearest.has_match() && nearest.is_far()) {
    if (const auto with_strays = form_with_strays(match.request.subject->manifest)) {
      nearest.consider(*with_strays, find_candidates);
    }
  }
  return std::move(nearest).take();
}

}  // namespace digestry::operations
