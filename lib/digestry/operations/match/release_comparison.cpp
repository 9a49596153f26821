#include "digestry/operations/match/release_comparison.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/refresher.hpp"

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

// A fixture of the tests may be hostile, and a tag that is named for one package is not another's.
bool is_credible_package(const RelativePath& directory, const search::Surroundings& around, std::string ref) {
  for (const std::string_view name :
       split_words("test tests __tests__ testdata spec fixture fixtures __fixtures__ example examples "
                   "doc docs vendor third_party node_modules")) {
    if (directory.has_name(name)) {
      return false;
    }
  }
  std::ranges::replace_if(
      ref, [](char byte) { return byte == '@' || byte == '/' || byte == '_'; }, '-');
  const auto length_if_named = [&](std::string name) {
    std::ranges::replace(name, '_', '-');
    return ("-" + ref).find("-" + name + "-") == std::string::npos ? 0 : name.size();
  };
  const std::size_t own = length_if_named(std::string(directory.name()));
  return own > 0 || std::ranges::all_of(around.neighbours,
                                        [&](const std::string& name) { return length_if_named(name) == 0; });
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

}  // namespace

ReleaseComparison::ReleaseComparison(const api::MatchRequest& request, const TrustedFiles& trusted)
    : m_request(request), m_trusted(trusted) {}

search::Clues ReleaseComparison::clues(const SubjectForm& form) const {
  std::string_view name = m_request.subject->name;
  name = name.substr(0, name.find_last_not_of('/') + 1);
  return {
      fmt::format("{} {}", name.substr(name.rfind('/') + 1), form.stripped.value_or(RelativePath()).bytes()),
      words_like_ids(m_request.contents)};
}

void ReleaseComparison::consider(const index::View& view, const SubjectForm& form,
                                 const std::vector<api::Hit>& candidates) {
  for (const api::Hit& hit : candidates) {
    if (m_best && m_best->nearness.overlaps && m_best->nearness.changes == 0 &&
        search::is_tagged(m_best->hit) && m_best->hit.subdirectory.is_top()) {
      return;  // Nothing can be nearer.
    }
    if ((form.evidence_sha256 && form.evidence_sha256 != hit.provenance.document_sha256) ||
        (!form.strays.empty() && !hit.commit)) {
      continue;
    }
    try {
      Compared compared{&form, hit, compare(view, form, hit)};
      compared.nearness =
          search::Nearness::of(compared.comparison.nearest,
                               form.strays.empty() ? form.files(m_request) : m_request.subject->manifest);
      if ((compared.nearness.shared > 0 || m_request.terms.ref || m_request.identity) &&
          (!m_best || compared.nearness > m_best->nearness)) {
        m_best = std::move(compared);
      }
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      if (!hit.commit) {
        throw;
      }
      m_problems.push_back(problem_of(hit, error));  // A repository may be away, or pruned.
    }
  }
}

search::CommitComparison ReleaseComparison::compare(const index::View& view, const SubjectForm& form,
                                                    const api::Hit& hit) {
  const api::ReleaseTerms& terms = m_request.terms;
  const bool is_strict = m_request.acceptance.strict;
  const search::CommitForms unless_strict =
      terms.tolerance.ignores_missing ? search::CommitForms::mixed : search::CommitForms::either;
  search::CommitComparison comparison =
      hit.commit
          ? search::compare_with_commit(
                view, hit, form.files(m_request), is_strict ? search::CommitForms::stored : unless_strict,
                [&](const std::vector<Entry>& wanted) { return read_subject(form, wanted); })
          : search::CommitComparison{search::compare_with_recorded(view, hit, form.files(m_request))};
  if (hit.provenance.format) {
    return comparison;  // Its digests may be weak, and it may list only some of the files.
  }
  api::Nearest& nearest = comparison.nearest;
  const bool overlooks_modes =
      terms.are_given() ||
      (search::is_tagged(hit) && std::ranges::all_of(nearest.changes, search::is_packaging));
  nearest.allowed = terms.tolerance.take_excused(nearest.changes, [&](Change& change) {
    const bool is_overlooked =
        change.explanation == Explanation::mode ? overlooks_modes : hit.commit.has_value();
    return !is_strict && search::is_packaging(change) && is_overlooked ? Excuse::packaging
                                                                       : m_trusted.excuse(view, change);
  });
  for (const Entry& stray : form.strays) {
    nearest.changes.push_back({.path = stray.path, .kind = ChangeKind::added, .to = stray.version});
  }
  return comparison;
}

Contents ReleaseComparison::read_subject(const SubjectForm& form, const std::vector<Entry>& wanted) {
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

api::MatchAnswer ReleaseComparison::answer(const index::View& view) const {
  api::MatchAnswer answer;
  if (!m_best) {
    answer.problems = m_problems;
    answer.tally = tally_failure(m_request, Outcome::unverifiable);
    return answer;
  }
  const api::Nearest& nearest = answer.nearest.emplace(m_best->comparison.nearest);
  const Manifest& files =
      m_best->form->strays.empty() ? m_best->form->files(m_request) : m_request.subject->manifest;
  // Without excuses, only its digests can make a subject a record or a baseline.
  const bool may_match = nearest.changes.empty() && m_best->nearness.overlaps && !nearest.provenance.format &&
                         (nearest.commit || m_request.terms.has_excuses());
  answer.tally = may_match ? tally_tolerated(files.entries().size(), {}, nearest.allowed)
                           : tally_nearest(files, nearest);
  note_stripped(*m_best->form, answer);
  account_for_the_rest(view, answer);
  if (may_match && nearest.source == api::HitSource::tree) {
    answer.problems = gaps_in_baseline(view, nearest);
  }
  if (answer.tally.verdict().is_yes() && answer.problems.empty()) {
    vouch(answer);
    return answer;
  }
  answer.wanted.assign(m_wanted.begin(), m_wanted.end());
  if (m_request.terms.ref) {
    answer.problems = m_problems;
  }
  if (const auto& failure = m_best->comparison.export_failure) {
    answer.problems.push_back(problem_of(nearest, *failure));
  }
  if (!answer.problems.empty()) {
    answer.tally = tally_failure(m_request, Outcome::unverifiable);
  }
  return answer;
}

void ReleaseComparison::account_for_the_rest(const index::View& view, api::MatchAnswer& answer) const {
  const search::CommitComparison& comparison = m_best->comparison;
  const api::ReleaseTerms& terms = m_request.terms;
  if (comparison.nearest.as) {
    answer.reasons.push_back(fmt::format(
        "It was compared with what git archive writes{}.",
        comparison.export_ignored == 0 ? ""
                                       : ", which leaves out " + counted(comparison.export_ignored, "file")));
  }
  std::ranges::copy(comparison.doubts, std::back_inserter(answer.reasons));
  if (comparison.nearest.provenance.format && terms.has_excuses()) {
    answer.reasons.emplace_back(
        "Nothing is excused against imported evidence; verify has --ignore-missing for that.");
  }
  if (terms.ref && !m_best->hit.current) {
    answer.reasons.push_back(
        fmt::format("{} has moved or gone since it was recorded. This is what it was then.", *terms.ref));
  }
  const bool is_pinned = terms.ref && terms.ref->find(':') != std::string::npos;
  if (const RelativePath& directory = comparison.nearest.subdirectory; !directory.is_top() && !is_pinned) {
    const search::Surroundings around = search::surroundings_of(view, comparison.nearest);
    const bool is_credible = is_credible_package(directory, around, terms.ref.value_or(""));
    const bool is_allowed = terms.tolerance.ignores_missing && is_credible;
    answer.tally.count(is_allowed ? Outcome::passed_over : Outcome::missing, "in other directories",
                       around.files);
    answer.reasons.push_back(
        fmt::format("The commit has {} outside {}/.", counted(around.files, "file"), directory.bytes()));
    if (!is_allowed) {
      answer.reasons.push_back(fmt::format("If that directory is the package, pass {}--ref TAG:{}.",
                                           is_credible ? "--ignore-missing or " : "", directory.bytes()));
    }
  }
  if (m_best->form->files(m_request).entries().empty()) {
    answer.reasons.emplace_back("It holds no file, and an empty subject never passes.");
  }
}

void ReleaseComparison::vouch(api::MatchAnswer& answer) const {
  api::Hit hit = m_best->hit;
  const Algorithm by_file =
      hit.commit ? algorithms::git_blob.in_format(hit.commit->format()) : algorithms::sha256;
  const Acceptance& acceptance = m_request.acceptance;
  if (!acceptance.accepts(by_file) &&
      !(hit.commit && acceptance.accepts(algorithms::git_tree.in_format(hit.commit->format())))) {
    answer.tally = tally_failure(m_request, Outcome::unverifiable);
    answer.reasons.push_back(
        fmt::format("Its files agree by {}, which --accept does not allow.", by_file.name()));
    return;
  }
  api::Nearest& nearest = *answer.nearest;
  if (!m_request.terms.has_excuses() &&
      std::ranges::count(nearest.allowed, Explanation::submodule, &Change::explanation) > 0) {
    nearest.as = api::ComparedAs::exported;
  }
  hit.as = nearest.as;
  hit.matched = {by_file};
  if (!m_request.terms.are_given() && !hit.as && nearest.allowed.empty()) {
    hit.matched.push_back(algorithms::sha256);
    answer.reasons.emplace_back(
        "It was compared file by file, with Git LFS content standing for its pointers.");
  }
  answer.hits = {std::move(hit)};
}

}  // namespace digestry::operations
