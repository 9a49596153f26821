#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/records/named_claims.hpp"

namespace digestry::operations {
namespace {

class IdentitySearch {
 public:
  explicit IdentitySearch(const Match& match)
      : m_match(match),
        m_request(match.request),
        m_view(match.context.index()),
        m_forms(forms_with_evidence_left_out(m_view, m_request)),
        m_records(index::find_records(m_view, *m_request.identity)) {}

  Finding run() && {
    const bool is_tree = is_about_tree(m_request);
    const bool is_match = (!is_tree && try_as_file()) || ((is_tree || !m_request.subject) && try_as_tree()) ||
                          (is_tree && try_as_all_parts());
    if (is_match || m_best) {
      return std::move(*m_best);
    }
    const std::string& identity = m_request.identity->text();
    Finding refusal(m_request);
    refusal.besides.count(Outcome::differs);
    refusal.reasons = {m_records.empty()
                           ? fmt::format("Nothing is recorded as {}.", identity)
                           : fmt::format("{} was recorded as a {}.", identity, is_tree ? "file" : "tree")};
    return refusal;
  }

 private:
  // A statement or a list that has some files of the identity, and the subject's file for each of them.
  struct Part {
    const index::Record* record = nullptr;
    std::vector<Entry> listing;
    std::vector<const Entry*> files;
  };

  // Any file of the identity will do, but not under the name of another.
  bool try_as_file() {
    const std::vector<NamedClaim> named =
        m_request.subject ? claims_naming(m_view, m_records, *m_request.subject) : std::vector<NamedClaim>();
    bool is_match = false;
    const auto try_unless_matched = [&](const NamedClaim& claim) {
      is_match = is_match || try_claim(m_forms.front(), *claim.record, claim.entry);
    };
    std::ranges::for_each(named, try_unless_matched);
    if (named.empty()) {
      for_each_file_claim(m_view, m_records, try_unless_matched);
    }
    if (!is_match) {
      return false;
    }
    const auto is_other_file = [&](const NamedClaim& claim) {
      const bool is_packed_form = claim.entry.path.is_top() && claim.record->subject.mode.is_directory();
      return !is_packed_form &&
             m_forms.front()
                     .sought.compare(claim.entry.version.digests, claim.record->attribution.format)
                     .agreement != Agreement::yes;
    };
    std::uint64_t others = 0;
    for_each_file_claim(m_view, m_records,
                        [&](const NamedClaim& claim) { others += is_other_file(claim) ? 1 : 0; });
    m_best->besides.count(Outcome::passed_over, "about other files", others);
    return true;
  }

  bool try_as_tree() {
    for (const index::Record& record : m_records) {
      if (!record.subject.mode.is_directory()) {
        continue;
      }
      const auto folder = index::top_folder_claim(record, index::load_record_manifest(m_view, record.id));
      for (const SubjectForm& form : m_forms) {
        if (try_claim(form, record, {{}, record.subject}) || (folder && try_claim(form, record, *folder))) {
          count_parts_outside(form);
          return true;
        }
      }
    }
    return false;
  }

  void count_parts_outside(const SubjectForm& form) {
    if (m_request.subject && m_records.size() > 1) {
      for (const Part& part : pair_parts(form.files(m_request))) {
        m_best->besides.count(Outcome::passed_over, "about other files",
                              std::ranges::count(part.files, nullptr));
      }
    }
  }

  std::vector<Part> pair_parts(const Manifest& tree) const {
    std::vector<Part> parts;
    for (const index::Record& record : m_records) {
      const bool lists_files = record.is_evidence() && record.subject.mode.is_directory();
      const Manifest files = lists_files ? index::load_record_manifest(m_view, record.id) : Manifest();
      if (!is_partial(record, files)) {
        continue;
      }
      Part part{&record};
      for (NamedClaim& claim : file_claims_of(record, files)) {
        part.listing.push_back({std::move(claim.name), std::move(claim.entry.version)});
      }
      if (!part.listing.empty()) {
        part.files = files.entries().empty()
                         ? std::vector{evidence::pair_subject(part.listing.front().path, tree)}
                         : evidence::pair_listing(part.listing, tree, /*is_complete=*/true);
        parts.push_back(std::move(part));
      }
    }
    return parts;
  }

  // Several statements or lists may each have some files of a release, and a list may have been made from
  // further out. A tree with just those files is that release.
  bool try_as_all_parts() {
    return std::ranges::any_of(m_forms, [&](const SubjectForm& form) {
      const std::vector<Part> parts = pair_parts(form.files(m_request));
      const auto may_vouch = [&](const index::Record& one) {
        return form.may_be_compared_with(one.attribution);
      };
      return !parts.empty() && std::ranges::any_of(m_records, may_vouch) &&
             keep_if_best(compare_with_parts(form, parts));
    });
  }

  Finding compare_with_parts(const SubjectForm& form, const std::vector<Part>& parts) const {
    Finding finding(m_request);
    std::vector<Change>& changes = finding.diff.changes;
    std::map<const Entry*, Agreement> agreements;  // With all the parts that have the file.
    for (const auto& [record, listing, files] : parts) {
      for (std::size_t i = 0; i < listing.size(); ++i) {
        const Version& listed = listing[i].version;
        if (files[i] == nullptr) {
          changes.push_back({.path = listing[i].path, .kind = ChangeKind::removed, .from = listed});
          continue;
        }
        const Comparison comparison = m_request.acceptance.compare(files[i]->version.digests, listed.digests);
        const Agreement agreement = files[i]->version.mode.is_file() ? comparison.agreement : Agreement::no;
        Agreement& so_far = agreements.try_emplace(files[i], Agreement::yes).first->second;
        if (agreement == Agreement::no && so_far != Agreement::no) {
          changes.push_back({.path = files[i]->path, .from = listed, .to = files[i]->version});
        } else if (agreement == Agreement::yes && finding.hits.size() < limits::hits &&
                   (finding.hits.empty() || finding.hits.back().record != record->id)) {
          finding.hits.push_back(hit_on(*record, {}, comparison));
        }
        so_far = both(so_far, agreement);
      }
    }
    for (const Entry& entry : form.files(m_request).entries()) {
      const auto paired = agreements.find(&entry);
      if (paired == agreements.end()) {
        changes.push_back({.path = entry.path, .kind = ChangeKind::added, .to = entry.version});
      } else if (paired->second == Agreement::unknown) {
        finding.besides.count(Outcome::unverifiable, "no acceptable digest");
        continue;
      } else if (paired->second == Agreement::yes) {
        ++finding.diff.equal;
      }
      ++finding.diff.items;
    }
    if (!changes.empty()) {
      finding.reasons.push_back(fmt::format("It differs from the files of {}.", m_request.identity->text()));
      finding.nearest = api::origin_of(*parts.front().record, {});
    }
    note_stripped(form, finding);
    return finding;
  }

  static api::Hit hit_on(const index::Record& record, const RelativePath& path,
                         const Comparison& comparison) {
    return {api::origin_of(record, path), true, true, comparison.matched, comparison.conflicts, record.time};
  }

  bool try_claim(const SubjectForm& form, const index::Record& record, const Entry& claim) {
    return form.may_be_compared_with(record.attribution) &&
           keep_if_best(compare_with_claim(form, record, claim));
  }

  // Keeps the finding that tells most: a match, else the nearest mismatch, else a doubt.
  bool keep_if_best(Finding finding) {
    const auto rank = [](const Finding& one) {
      const Verdict verdict = one.tally().verdict();
      return std::tuple(verdict.is_yes(), verdict.is_no(), one.nearness());
    };
    if (!m_best || rank(finding) > rank(*m_best)) {
      m_best = std::move(finding);
    }
    return m_best->is_yes();
  }

  Finding compare_with_claim(const SubjectForm& form, const index::Record& record, const Entry& claim) const {
    const Comparison comparison = form.sought.compare(claim.version.digests, record.attribution.format);
    const bool agrees = comparison.agreement == Agreement::yes;
    const std::vector<api::Hit> candidate{hit_on(record, claim.path, agrees ? comparison : Comparison())};
    api::FindAnswer search{{.conflicts = comparison.conflicts}, comparison.agreement};
    if (agrees) {
      search.hits = candidate;
    } else if (const Algorithms recorded = claim.version.digests.algorithms();
               comparison.agreement == Agreement::unknown) {
      search.reasons.push_back(
          recorded.empty()
              ? "The evidence has no single algorithm that covers all its files."
              : fmt::format("The subject and the record share no acceptable algorithm: the record has {}.",
                            join(names_of(recorded), ", ")));
    }
    Finding finding = compare_by_digest(m_match, m_view, form, std::move(search));
    if (finding.is_no() && is_about_tree(m_request)) {
      Finding by_file = compare_file_by_file(
          m_match, m_view, {&form, 1}, [&](const auto&... /*subject*/) { return std::vector(candidate); });
      // Evidence that has only a digest of the whole tree cannot say what differs.
      if (!record.is_evidence() || !by_file.diff.changes.empty()) {
        finding = std::move(by_file);
      }
    }
    if (finding.is_no()) {
      finding.conflicts = comparison.conflicts;
      finding.expected = claim.version.digests;
      finding.reasons.push_back(fmt::format("It differs from what was recorded as {}.", record.identity));
    }
    return finding;
  }

  const Match& m_match;
  const api::MatchRequest& m_request;
  const index::Snapshot m_view;
  std::vector<SubjectForm> m_forms;
  std::vector<index::Record> m_records;
  std::optional<Finding> m_best;
};

}  // namespace

Finding match_identity(const Match& match) {
  return IdentitySearch(match).run();
}

}  // namespace digestry::operations
