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
               const Finding& finding)
      : m_finding(finding),
        m_recorded(search::files_around(view, *finding.nearest, request.subject->manifest)),
        m_pinned(request.terms.ref_directory()),
        m_chosen(finding.nearest->commit ? finding.nearest->subdirectory : finding.nearest->path),
        m_top_folder(form.stripped ? *form.stripped
                                   : request.subject->manifest.top_folder().value_or(RelativePath())),
        m_inside(request.subject->manifest.inside(m_top_folder)) {
    for (const Entry& entry : m_recorded.entries()) {
      m_by_name.emplace(entry.path.name(), &entry);
    }
  }

  // The recorded file with other content that the added one may be.
  const Entry* file_modified_by(const Change& added) {
    const RelativePath inside = m_finding.stripped ? added.path : added.path.relative_to(m_top_folder);
    for (auto [one, end] = m_by_name.equal_range(inside.name()); one != end; ++one) {
      const Entry& recorded = *one->second;
      const auto directory = search::directory_above(recorded.path, inside);
      if (directory && !same_content(recorded.version, *added.to) && is_rival(*directory)) {
        return &recorded;
      }
    }
    return nullptr;
  }

 private:
  // Whether the inside of the subject's top folder may as well stand for this directory.
  bool is_rival(const RelativePath& directory) {
    const auto is_at = [&](const RelativePath& place) {
      return directory == place || directory == place / m_top_folder;
    };
    if (m_pinned) {
      return is_at(*m_pinned);
    }
    if (!m_finding.nearest->subdirectory.is_top() || directory.contains(m_chosen) || is_at(m_chosen) ||
        is_at({})) {
      return true;
    }
    const auto [known, is_new] = m_paths_in_common.try_emplace(directory);
    if (is_new) {
      known->second = std::ranges::count_if(m_inside.entries(), [&](const Entry& entry) {
        return m_recorded.find(directory / entry.path) != nullptr;
      });
    }
    return 2 * known->second >= m_finding.diff.paths_in_common();
  }

  const Finding& m_finding;
  Manifest m_recorded;
  std::optional<RelativePath> m_pinned;
  RelativePath m_chosen;
  RelativePath m_top_folder;
  Manifest m_inside;
  std::multimap<std::string_view, const Entry*> m_by_name;
  std::map<RelativePath, std::uint64_t> m_paths_in_common;
};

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
  if (origin.provenance.format) {  // Its digests may be weak, and it may list only some of the files.
    if (terms.has_excuses()) {
      finding.reasons.emplace_back(
          "Nothing is excused against imported evidence; verify has --ignore-missing for that.");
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
  RivalGuesses rivals(view, m_request, form, finding);
  for (Change& change : finding.diff.excused) {
    if (const Entry* const modified =
            change.excuse == Excuse::trusted ? rivals.file_modified_by(change) : nullptr) {
      finding.reasons.push_back(
          fmt::format("{} has a trusted copy, but may be a changed {}. Review it, or name the directory with "
                      "--ref TAG:DIR.",
                      change.path.bytes(), modified->path.bytes()));
      change.excuse.reset();
      change.trusted.reset();
      finding.diff.changes.push_back(change);
    }
  }
  std::erase_if(finding.diff.excused, [](const Change& change) { return !change.excuse; });
}

void Excuses::count_special_files(Finding& finding, bool has_needed_option) const {
  const auto needs_option = [](const Change& change) {
    return change.excuse && change.excuse != Excuse::transient && !change.is_packaging();
  };
  const api::ReleaseTerms& terms = m_request.terms;
  finding.counts_special_files = terms.ref || has_needed_option ||
                                 (terms.has_excuses() && !finding.diff.changes.empty()) ||
                                 std::ranges::any_of(finding.diff.excused, needs_option);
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
