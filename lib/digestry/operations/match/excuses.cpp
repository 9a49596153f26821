#include "digestry/operations/match/excuses.hpp"

#include <algorithm>

#include "digestry/search/nearest.hpp"
#include "digestry/search/tree_comparison.hpp"

namespace digestry::operations {
namespace {

// Which directory of a recorded tree a subject stands for is a guess, and so is whether the subject's top
// folder is a part of its paths. A file that is added under one guess may be a modified one under another.
class RivalGuesses {
 public:
  RivalGuesses(const index::View& view, const api::MatchRequest& request, const SubjectForm& form,
               const api::Origin& chosen)
      : m_recorded(search::files_around(view, chosen, request.subject->manifest)),
        m_pinned(request.terms.ref_directory()),
        m_is_stripped(form.stripped.has_value()),
        m_top_folder(
            form.stripped.value_or(request.subject->manifest.top_folder().value_or(RelativePath()))) {
    const RelativePath& directory = chosen.commit ? chosen.subdirectory : chosen.path;
    for (const Entry& entry : m_recorded) {
      const bool is_in_subject = directory.contains(entry.path) &&
                                 form.files(request).find(entry.path.relative_to(directory)) != nullptr;
      if (!is_in_subject) {
        m_unpaired.emplace(entry.path.name(), &entry);
      }
    }
  }

  // The recorded file with other content that the added one may be.
  const Entry* file_modified_by(const Change& added) const {
    const RelativePath inside = m_is_stripped ? added.path : added.path.relative_to(m_top_folder);
    for (auto [one, end] = m_unpaired.equal_range(inside.name()); one != end; ++one) {
      const Entry& recorded = *one->second;
      const auto directory = search::directory_above(recorded.path, inside);
      if (directory && !same_content(recorded.version, *added.to) &&
          (!m_pinned || directory == m_pinned || directory == *m_pinned / m_top_folder)) {
        return &recorded;
      }
    }
    return nullptr;
  }

 private:
  std::vector<Entry> m_recorded;
  std::optional<RelativePath> m_pinned;
  bool m_is_stripped;
  RelativePath m_top_folder;
  std::multimap<std::string_view, const Entry*> m_unpaired;  // By their last names.
};

// A file that seems to be missing once the top folder is stripped may be there, with other content.
void withdraw_missing_that_are_modified(const Manifest& subject, Finding& finding) {
  for (Change& change : finding.diff.excused) {
    const Entry* const unstripped = change.excuse == Excuse::missing ? subject.find(change.path) : nullptr;
    if (unstripped != nullptr && !same_content(*change.from, unstripped->version)) {
      finding.reasons.push_back(
          fmt::format("If no directory is stripped from the paths, {} is modified.", change.path.bytes()));
      change.excuse.reset();
    }
  }
}

}  // namespace

void Excuses::apply_at_path(const index::View& view, const std::function<bool(const Change&)>& is_mutable,
                            Finding& finding) const {
  m_request.terms.tolerance.excuse(finding.diff, [&](Change& change) {
    return is_mutable(change) ? Excuse::transient : m_trusted.excuse(view, change);
  });
  count_special_files(finding, false);
}

void Excuses::apply_to_candidate(const index::View& view, const SubjectForm& form, Finding& finding) const {
  const api::ReleaseTerms& terms = m_request.terms;
  const api::Origin& origin = *finding.nearest;
  if (origin.attribution.format) {  // Its digests may be weak, and it may list only some of the files.
    if (terms.has_excuses()) {
      finding.reasons.emplace_back(
          "Differences from imported evidence cannot be excused here; use verify with --ignore-missing.");
    }
    return;
  }
  const bool overlooks_modes =
      terms.are_given() ||
      (search::is_tagged(origin) && std::ranges::all_of(finding.diff.changes, &Change::is_packaging));
  terms.tolerance.excuse(finding.diff, [&](Change& change) {
    const bool is_overlooked =
        change.explanation == Explanation::mode ? overlooks_modes : origin.commit.has_value();
    return !m_request.acceptance.strict && change.is_packaging() && is_overlooked
               ? Excuse::packaging
               : m_trusted.excuse(view, change);
  });
  withdraw_guessed_copies(view, form, finding);
  if (form.stripped) {
    withdraw_missing_that_are_modified(m_request.subject->manifest, finding);
  }
  for (Change& change : std::exchange(finding.diff.excused, {})) {
    (change.excuse ? finding.diff.excused : finding.diff.changes).push_back(std::move(change));
  }

  // Only a review can excuse a file beside the top folder.
  TreeDiff strays = diff(Manifest(), Manifest(form.strays));
  terms.tolerance.excuse(strays);
  finding.diff.items += strays.items;
  std::ranges::move(strays.changes, std::back_inserter(finding.diff.changes));
  std::ranges::move(strays.excused, std::back_inserter(finding.diff.excused));
}

// A trusted copy never excuses a modified file, since that would let an old version of a source file pass.
void Excuses::withdraw_guessed_copies(const index::View& view, const SubjectForm& form,
                                      Finding& finding) const {
  if (std::ranges::count(finding.diff.excused, Excuse::trusted, &Change::excuse) == 0) {
    return;
  }
  const RivalGuesses rivals(view, m_request, form, *finding.nearest);
  for (Change& change : finding.diff.excused) {
    if (const Entry* const modified =
            change.excuse == Excuse::trusted ? rivals.file_modified_by(change) : nullptr) {
      finding.reasons.push_back(
          fmt::format("{} has a trusted copy, but may be a changed {}. Review it, or name the directory with "
                      "--ref TAG:DIR.",
                      change.path.bytes(), modified->path.bytes()));
      change.excuse.reset();
      change.trusted.reset();
    }
  }
}

void Excuses::count_special_files(Finding& finding, bool has_needed_option) const {
  const api::ReleaseTerms& terms = m_request.terms;
  finding.counts_special_files = terms.ref || has_needed_option ||
                                 (terms.has_excuses() && !finding.diff.changes.empty()) ||
                                 finding.uses_option();
  for (const LeftOut& name : m_request.left_out) {
    if (name.why == Omission::special && finding.counts_special_files) {
      const bool is_inside = finding.stripped && finding.stripped->contains(name.path);
      finding.diff.changes.push_back({.path = is_inside ? name.path.without_first(1) : name.path,
                                      .kind = ChangeKind::added,
                                      .to = Version{FileMode(name.mode.type())}});
      ++finding.diff.items;
    }
  }
}

}  // namespace digestry::operations
