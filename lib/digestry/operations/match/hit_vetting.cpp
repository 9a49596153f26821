#include <algorithm>
#include <map>
#include <set>

#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/records/named_claims.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::operations {
namespace {

// The index sums up a list of SHA-1 checksums in a verification code, but only SPDX is built on those.
bool rests_on_weak_listing(const api::Hit& hit) {
  const evidence::FormatTraits format = evidence::traits_of(hit.provenance.format);
  return (format.listing == evidence::Listing::some || format.listing == evidence::Listing::all) &&
         !format.rests_on_sha1 && std::ranges::all_of(hit.matched, [](Algorithm one) {
           return one.is_verification_code() && one.is_weak();
         });
}

bool is_link_change(const Change& change) {
  return (!change.from || change.from->mode.is_symlink()) && (!change.to || change.to->mode.is_symlink());
}

class HitVetting {
 public:
  HitVetting(const index::View& view, const api::MatchRequest& request, const SubjectForm& form)
      : m_view(view), m_request(request), m_form(form) {}

  api::MatchAnswer run(api::FindAnswer search) {
    const Outcome without_hits =
        search.verdict == Agreement::unknown ? Outcome::unverifiable : Outcome::differs;
    m_answer = {std::move(search)};
    std::erase_if(m_answer.hits, [&](const api::Hit& hit) { return !vouches(hit); });
    for (api::Hit& hit : m_answer.hits) {
      if (hit.commit && m_exported.contains(*hit.commit)) {
        hit.as = api::ComparedAs::exported;
      }
    }
    if (m_answer.hits.empty()) {
      m_answer.tally = tally_failure(m_request, m_doubt.empty() ? without_hits : Outcome::unverifiable);
      if (const std::string& reason = m_doubt.empty() ? m_objection : m_doubt; !reason.empty()) {
        m_answer.reasons.push_back(reason);
      }
    } else if (is_about_tree(m_request)) {
      count_tree();
    } else {
      m_answer.tally = Tally(Outcome::agrees);
    }
    return std::move(m_answer);
  }

 private:
  bool vouches(const api::Hit& hit) {
    if (m_form.evidence_sha256 && hit.provenance.document_sha256 != *m_form.evidence_sha256) {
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
      m_objection =
          fmt::format("It has the content of something else in {}, and a claim of its own name differs.",
                      hit.provenance.document);
      return false;
    }
    return is_about_tree(m_request) ? vouches_for_tree(hit) : vouches_for_file(hit);
  }

  // dirHash is blind to symbolic links, and a planted one is a file that was never recorded. So a tree that
  // agrees by that alone is compared entry by entry, and may differ in packaging only.
  bool vouches_for_tree(const api::Hit& hit) {
    const Acceptance& acceptance = m_request.acceptance;
    if (std::ranges::any_of(hit.matched, &Algorithm::is_git_id)) {
      m_has_exact_hit = true;
      return true;
    }
    if (acceptance.overlooks_links() && !rests_on_weak_listing(hit)) {
      return true;
    }
    api::Nearest difference = search::compare_with_recorded(m_view, hit, m_form.files(m_request));
    std::erase_if(difference.changes,
                  [&](const Change& one) { return acceptance.overlooks_links() && is_link_change(one); });
    if (!std::ranges::all_of(difference.changes, search::is_packaging)) {
      return false;
    }
    if (hit.commit && !difference.changes.empty() &&
        std::ranges::all_of(difference.changes,
                            [](const Change& one) { return one.explanation == Explanation::submodule; })) {
      m_exported.insert(*hit.commit);
    }
    if (!m_packaging) {
      m_packaging = std::move(difference);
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
        m_is_named_otherwise.try_emplace({hit.provenance.document_sha256, hit.identity});
    if (is_new) {
      std::vector<index::Record> records =
          m_request.identity ? std::vector<index::Record>()
                             : index::find_records_of_document(m_view, hit.provenance.document_sha256);
      if (!hit.identity.empty()) {
        std::ranges::move(index::find_records(m_view, evidence::Purl::parse(hit.identity)),
                          std::back_inserter(records));
      }
      const std::vector<NamedClaim> named =
          is_about_tree(m_request) ? trees_naming(records, *m_request.subject)
                                   : claims_naming(load_file_claims(m_view, records), *m_request.subject);
      known->second = !named.empty() && std::ranges::none_of(named, [&](const NamedClaim& claim) {
        return m_form.sought.compare(claim.entry.version.digests, claim.record->provenance.format)
                   .agreement == Agreement::yes;
      });
    }
    return known->second;
  }

  // pip pins a release and not a file, so it is the name of the subject that has to be read.
  bool is_named_for_other_release(const api::Hit& hit) const {
    if (hit.provenance.format != evidence::Format::pip || hit.identity.empty() || m_request.identity) {
      return false;
    }
    const std::vector<std::string> keys = evidence::download_keys(pairing_path(*m_request.subject).name());
    const evidence::Purl::Parts release = evidence::Purl::parse(hit.identity).parts();
    return keys.size() > 1 && !release.version.empty() &&
           std::ranges::count(keys, evidence::python_release_key(release.name, release.version)) == 0;
  }

  void count_tree() {
    const std::vector<Entry>& entries = m_form.files(m_request).entries();
    const bool has_changes = !m_has_exact_hit && m_packaging && !m_packaging->changes.empty();
    const std::uint64_t links = m_has_exact_hit ? 0 : std::ranges::count_if(entries, [&](const Entry& entry) {
      return m_request.acceptance.overlooks_links() && !entry.version.mode.is_file();
    });
    m_answer.tally =
        tally_changes(entries.size() - links, {}, has_changes ? m_packaging->changes : std::vector<Change>());
    m_answer.tally.count(Outcome::unlisted, "symbolic link", links);
    if (has_changes) {
      m_answer.nearest = std::move(m_packaging);
    }
  }

  const index::View& m_view;
  const api::MatchRequest& m_request;
  const SubjectForm& m_form;
  api::MatchAnswer m_answer;
  std::map<std::pair<std::string, std::string>, bool> m_is_named_otherwise;  // By document and identity.
  std::optional<api::Nearest> m_packaging;  // What the first hit that is not exact differs in.
  std::set<ObjectId> m_exported;            // The commits that it equals but for their submodules.
  bool m_has_exact_hit = false;
  std::string m_doubt;
  std::string m_objection;
};

}  // namespace

api::MatchAnswer vet_hits(const index::View& view, const api::MatchRequest& request, const SubjectForm& form,
                          api::FindAnswer search) {
  api::MatchAnswer answer = HitVetting(view, request, form).run(std::move(search));
  note_stripped(form, answer);
  if (form.evidence_sha256 && !answer.hits.empty()) {
    answer.reasons.emplace_back("The evidence itself, which lies in it, was left out.");
  }
  return answer;
}

Tally tally_failure(const api::MatchRequest& request, Outcome outcome) {
  const bool is_each_unknown = outcome == Outcome::unverifiable && is_about_tree(request);
  return Tally(outcome, {},
               is_each_unknown ? std::max<std::size_t>(request.subject->manifest.entries().size(), 1) : 1);
}

Tally tally_nearest(const Manifest& subject, const api::Nearest& nearest) {
  Tally tally = tally_tolerated(subject.entries().size(), nearest.changes, nearest.allowed);
  tally.count(Outcome::fails, "no recorded tree has its digest");
  return tally;
}

}  // namespace digestry::operations
