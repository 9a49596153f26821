#include <algorithm>
#include <map>
#include <set>

#include "digestry/evidence/model/package_files.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/records/named_claims.hpp"
#include "digestry/search/tree_comparison.hpp"

namespace digestry::operations {
namespace {

// The index sums up a list of SHA-1 checksums in a verification code, but only SPDX is built on those.
bool rests_on_weak_listing(const api::Hit& hit) {
  const evidence::FormatTraits format = evidence::traits_of(hit.attribution.format);
  return (format.listing == evidence::Listing::some || format.listing == evidence::Listing::all) &&
         !format.rests_on_sha1 && std::ranges::all_of(hit.matched, [](Algorithm one) {
           return one.is_verification_code() && one.is_weak();
         });
}

// A gitTree has only the commit of a submodule, and so says nothing of the files that are checked out there.
bool has_files_in_submodule(const Manifest& files) {
  return std::ranges::any_of(files.entries(), [&](const Entry& entry) {
    return entry.version.mode.is_gitlink() && !files.inside(entry.path).entries().empty();
  });
}

class DigestHits {
 public:
  DigestHits(const index::View& view, const api::MatchRequest& request, const SubjectForm& form)
      : m_view(view), m_request(request), m_form(form) {}

  Finding run(api::FindAnswer search) && {
    const bool has_searched_all = search.verdict != Agreement::unknown;
    Finding finding(m_request, std::move(search));
    for (api::Hit& hit : std::exchange(finding.hits, {})) {
      if (vouches(hit)) {
        finding.hits.push_back(std::move(hit));
      }
    }
    if (!finding.hits.empty()) {
      count_items(finding);
    } else if (!m_doubt.empty()) {
      finding.reasons.push_back(m_doubt);
    } else if (has_searched_all) {
      finding.besides.count(Outcome::differs);
      if (!m_objection.empty()) {
        finding.reasons.push_back(m_objection);
      }
    }
    return finding;
  }

 private:
  bool vouches(api::Hit& hit) {
    if (!m_form.may_be_compared_with(hit.attribution)) {
      return false;
    }
    if (rests_on_weak_listing(hit) && m_request.acceptance.chosen.empty()) {
      m_doubt = fmt::format(
          "It agrees with a list of SHA-1 checksums, which is weak. To allow that, pass --accept {}.",
          hit.matched.front().name());
      return false;
    }
    if (!m_request.subject) {
      return true;
    }
    if (hit.source == api::HitSource::evidence &&
        (is_named_otherwise(hit) || is_named_for_other_release(hit))) {
      m_objection = fmt::format(
          "Its content is listed under another name in {}, and the entry for its own name has another "
          "digest.",
          hit.attribution.document);
      return false;
    }
    return is_about_tree(m_request) ? vouches_for_tree(hit) : vouches_for_file(hit);
  }

  // dirHash is blind to symbolic links, and a planted one is a file that was never recorded. So a tree that
  // agrees by that alone is compared entry by entry, and may differ in packaging only.
  bool vouches_for_tree(api::Hit& hit) {
    const Manifest& files = m_form.files(m_request);
    const bool overlooks_links = m_request.acceptance.overlooks_links();
    if (std::ranges::any_of(hit.matched, &Algorithm::is_git_id) &&
        (!std::ranges::all_of(hit.matched, &Algorithm::is_git_id) || !has_files_in_submodule(files))) {
      m_has_exact_hit = true;
      return true;
    }
    if (overlooks_links && !rests_on_weak_listing(hit)) {
      return true;
    }
    const search::TreeComparison comparison =
        overlooks_links ? search::compare_with_recorded(m_view, hit, files.regular_files())
                        : search::compare_with_recorded(m_view, hit, files);
    const std::vector<Change>& changes = comparison.diff.changes;
    if (!std::ranges::all_of(changes, &Change::is_packaging)) {
      return false;
    }
    if (tally_diff(comparison.diff).total(Outcome::unverifiable) > 0) {
      if (hit.commit) {
        m_doubt = join(comparison.notes, " ");
      }
      m_objection =
          "Its files agree, but its gitTree does not: a mode or a link has changed, and the evidence does "
          "not say which.";
      return false;
    }
    if (hit.commit && !changes.empty() &&
        std::ranges::count(changes, Explanation::submodule, &Change::explanation) == std::ssize(changes)) {
      hit.as = api::ComparedAs::exported;
    }
    if (!m_compared) {
      m_compared = {hit, comparison.diff};
    }
    return true;
  }

  bool vouches_for_file(const api::Hit& hit) {
    const api::Subject& subject = *m_request.subject;
    const bool is_whole_record = hit.record && hit.path.is_top();
    const RelativePath name =
        is_whole_record ? name_of_subject(index::load_record(m_view, *hit.record))
                        : evidence::path_in_name(hit.member.empty() ? hit.path.bytes() : hit.member);
    const RelativePath path = pairing_path(subject);
    const bool is_demanded = m_request.identity && hit.source == api::HitSource::record;
    if (subject.version.size == 0 && !is_demanded && (path.is_top() || name.name() != path.name())) {
      m_doubt = "It is empty, and an empty file matches only under its own name.";
      return false;
    }
    return true;
  }

  // Whether the hit's document or identity has claims for the subject's name, and all are of other content.
  bool is_named_otherwise(const api::Hit& hit) {
    const auto [known, is_new] =
        m_is_named_otherwise.try_emplace({hit.attribution.document_sha256, hit.identity});
    if (is_new) {
      std::vector<index::Record> records =
          m_request.identity ? std::vector<index::Record>()
                             : index::find_records_of_document(m_view, hit.attribution.document_sha256);
      if (!hit.identity.empty()) {
        std::ranges::move(index::find_records(m_view, evidence::Purl::parse(hit.identity)),
                          std::back_inserter(records));
      }
      const std::vector<NamedClaim> named = is_about_tree(m_request)
                                                ? trees_naming(records, *m_request.subject)
                                                : claims_naming(m_view, records, *m_request.subject);
      known->second = !named.empty() && std::ranges::none_of(named, [&](const NamedClaim& claim) {
        return m_form.sought.compare(claim.entry.version.digests, claim.record->attribution.format)
                   .agreement == Agreement::yes;
      });
    }
    return known->second;
  }

  // pip pins a release and not a file, so it is the name of the subject that has to be read.
  bool is_named_for_other_release(const api::Hit& hit) const {
    if (!evidence::traits_of(hit.attribution.format).pins_releases || hit.identity.empty() ||
        m_request.identity) {
      return false;
    }
    const RelativePath path = pairing_path(*m_request.subject);
    const evidence::Purl release = evidence::Purl::parse(hit.identity);
    return evidence::is_python_file(path.name()) && !release.parts().version.empty() &&
           !evidence::is_file_of(release, path);
  }

  void count_items(Finding& finding) {
    if (!is_about_tree(m_request)) {
      finding.diff = {.items = 1, .equal = 1};
      if (m_request.subject && finding.hits.front().matched == Algorithms{algorithms::ocm_descriptor}) {
        finding.reasons.emplace_back(
            "It agrees as an OCM descriptor. Its accesses, unsigned labels and signatures may differ.");
        finding.besides.count(Outcome::passed_over, "what a descriptor's digest leaves out");
      }
      return;
    }
    const Manifest& files = m_form.files(m_request);
    const std::uint64_t covered = m_has_exact_hit || !m_request.acceptance.overlooks_links()
                                      ? files.entries().size()
                                      : files.file_count();
    finding.besides.count(Outcome::unlisted, "symbolic link", files.entries().size() - covered);
    if (m_has_exact_hit || !m_compared) {
      finding.diff = {.items = covered, .equal = covered};
      return;
    }
    finding.diff = std::move(m_compared->second);
    finding.diff.excused = std::exchange(finding.diff.changes, {});
    if (!finding.diff.excused.empty()) {
      finding.nearest = std::move(m_compared->first);
    }
  }

  const index::View& m_view;
  const api::MatchRequest& m_request;
  const SubjectForm& m_form;
  std::map<std::pair<std::string, std::string>, bool> m_is_named_otherwise;  // By document and identity.
  std::optional<std::pair<api::Origin, TreeDiff>> m_compared;  // The first hit that is not exact.
  bool m_has_exact_hit = false;
  std::string m_doubt;
  std::string m_objection;
};

}  // namespace

Finding compare_by_digest(const Match& match, const index::View& view, const SubjectForm& form,
                          api::FindAnswer search) {
  Finding finding = DigestHits(view, match.request, form).run(std::move(search));
  note_stripped(form, finding);
  if (form.evidence_sha256 && !finding.hits.empty()) {
    finding.reasons.emplace_back("The evidence file is inside the tree, and was left out of the comparison.");
  }
  return finding;
}

}  // namespace digestry::operations
