#include <algorithm>
#include <map>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/match/release_comparison.hpp"
#include "digestry/operations/records/named_claims.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::operations {
namespace {

class IdentityMatch {
 public:
  IdentityMatch(const Context& context, const api::MatchRequest& request, const TrustedFiles& trusted)
      : m_request(request),
        m_trusted(trusted),
        m_view(context.index()),
        m_forms(forms_with_evidence_left_out(m_view, request)),
        m_records(index::find_records(m_view, *request.identity)) {}

  api::MatchAnswer run() {
    const std::string& identity = m_request.identity->text();
    if (m_records.empty()) {
      return refusal(fmt::format("Nothing is recorded as {}.", identity));
    }
    const bool is_match = (!is_about_tree(m_request) && try_as_file()) ||
                          ((!m_request.subject || is_about_tree(m_request)) && try_as_tree()) ||
                          (is_about_tree(m_request) && try_as_all_parts());
    if (!is_match && !m_best) {
      return refusal(
          fmt::format("{} was recorded as a {}.", identity, is_about_tree(m_request) ? "file" : "tree"));
    }
    return std::move(*m_best);
  }

 private:
  api::MatchAnswer refusal(std::string reason) const {
    return {api::ContentAnswer{.reasons = {std::move(reason)}}, tally_failure(m_request, Outcome::differs)};
  }

  // Any file of the identity will do, but not under the name of another.
  bool try_as_file() {
    const std::vector<NamedClaim> all = load_file_claims(m_view, m_records);
    const std::vector<NamedClaim> named =
        m_request.subject ? claims_naming(all, *m_request.subject) : std::vector<NamedClaim>();
    const auto is_match = [&](const NamedClaim& claim) {
      return try_claim(m_forms.front(), *claim.record, claim.entry);
    };
    if (std::ranges::none_of(named.empty() ? all : named, is_match)) {
      return false;
    }
    const auto is_other_file = [&](const NamedClaim& claim) {
      const bool is_packed_form = claim.entry.path.is_top() && claim.record->subject.mode.is_directory();
      return !is_packed_form &&
             m_forms.front()
                     .sought.compare(claim.entry.version.digests, claim.record->provenance.format)
                     .agreement != Agreement::yes;
    };
    m_best->tally.count(Outcome::passed_over, "about other files", std::ranges::count_if(all, is_other_file));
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
          m_best->tally.count(Outcome::passed_over, "about other files",
                              m_request.subject ? parts_outside(form.files(m_request)) : 0);
          return true;
        }
      }
    }
    return false;
  }

  std::vector<NamedClaim> load_parts() const {
    std::vector<NamedClaim> parts;
    for (const index::Record& record : m_records) {
      const Manifest files = record.is_evidence() && record.subject.mode.is_directory()
                                 ? index::load_record_manifest(m_view, record.id)
                                 : Manifest();
      if (is_partial(record, files)) {
        std::ranges::move(file_claims_of(record, files), std::back_inserter(parts));
      }
    }
    return parts;
  }

  static const Entry* file_of(const NamedClaim& part, const Manifest& tree) {
    const Entry* file = nullptr;
    for (RelativePath ending = part.name; file == nullptr && !ending.is_top();
         ending = ending.without_first(1)) {
      file = tree.find(ending);
    }
    return file;
  }

  std::uint64_t parts_outside(const Manifest& tree) const {
    return m_records.size() == 1 ? 0 : std::ranges::count_if(load_parts(), [&](const NamedClaim& part) {
      return file_of(part, tree) == nullptr;
    });
  }

  // Several statements or lists may each have some files of a release, and a list may have been made from
  // further out. A tree with just those files is that release.
  bool try_as_all_parts() {
    const std::vector<NamedClaim> parts = load_parts();
    return !parts.empty() && std::ranges::any_of(m_forms, [&](const SubjectForm& form) {
      const auto is_its_evidence = [&](const index::Record& one) {
        return one.provenance.document_sha256 == form.evidence_sha256;
      };
      return (!form.evidence_sha256 || std::ranges::any_of(m_records, is_its_evidence)) &&
             keep_if_best(form, compare_with_parts(form, parts));
    });
  }

  api::MatchAnswer compare_with_parts(const SubjectForm& form, const std::vector<NamedClaim>& parts) const {
    const Manifest& tree = form.files(m_request);
    api::MatchAnswer answer;
    api::Nearest nearest{api::origin_of(*parts.front().record, {})};
    std::set<const Entry*> paired;
    std::set<const Entry*> in_doubt;
    std::map<index::RecordId, RelativePath> lost_folders;  // All files of one list have to lose the same.
    for (const NamedClaim& part : parts) {
      const Entry* const file = file_of(part, tree);
      const RelativePath lost =
          file == nullptr ? RelativePath() : part.name.first(part.name.depth() - file->path.depth());
      if (file == nullptr || lost_folders.emplace(part.record->id, lost).first->second != lost) {
        nearest.changes.push_back(
            {.path = part.name, .kind = ChangeKind::removed, .from = part.entry.version});
        continue;
      }
      paired.insert(file);
      const Comparison comparison =
          m_request.acceptance.compare(file->version.digests, part.entry.version.digests);
      if (comparison.agreement == Agreement::no || !file->version.mode.is_file()) {
        nearest.changes.push_back({.path = file->path, .from = part.entry.version, .to = file->version});
      } else if (comparison.agreement == Agreement::unknown) {
        in_doubt.insert(file);
      } else if (answer.hits.size() < limits::hits &&
                 (answer.hits.empty() || answer.hits.back().record != part.record->id)) {
        answer.hits.push_back(hit_on(*part.record, {}, comparison));
      }
    }
    for (const Entry& entry : tree.entries()) {
      if (!paired.contains(&entry)) {
        nearest.changes.push_back({.path = entry.path, .kind = ChangeKind::added, .to = entry.version});
      }
    }
    answer.tally = tally_changes(tree.entries().size() - in_doubt.size(), nearest.changes);
    answer.tally.count(Outcome::unverifiable, "no acceptable digest", in_doubt.size());
    if (!answer.tally.verdict().is_yes()) {
      answer.hits.clear();
    }
    if (!nearest.changes.empty()) {
      answer.reasons.push_back(fmt::format("It differs from the files of {}.", m_request.identity->text()));
      answer.nearest = std::move(nearest);
    }
    note_stripped(form, answer);
    return answer;
  }

  static api::Hit hit_on(const index::Record& record, const RelativePath& path,
                         const Comparison& comparison) {
    return {api::origin_of(record, path), true, true, comparison.matched, comparison.conflicts, record.time};
  }

  bool try_claim(const SubjectForm& form, const index::Record& record, const Entry& claim) {
    if (form.evidence_sha256 && form.evidence_sha256 != record.provenance.document_sha256) {
      return false;
    }
    return keep_if_best(form, compare_with_claim(form, record, claim));
  }

  // Keeps the answer that tells most: a match, else the nearest mismatch, else a doubt.
  bool keep_if_best(const SubjectForm& form, api::MatchAnswer answer) {
    const Verdict verdict = answer.tally.verdict();
    const std::tuple rank{verdict.is_yes(), verdict.is_no(),
                          answer.nearest
                              ? std::optional(search::Nearness::of(*answer.nearest, form.files(m_request)))
                              : std::nullopt};
    if (!m_best || rank > m_best_rank) {
      m_best = std::move(answer);
      m_best_rank = rank;
    }
    return verdict.is_yes();
  }

  api::MatchAnswer compare_with_claim(const SubjectForm& form, const index::Record& record,
                                      const Entry& claim) const {
    const Comparison comparison = form.sought.compare(claim.version.digests, record.provenance.format);
    const api::Hit hit = hit_on(record, claim.path, comparison);
    api::FindAnswer search;
    search.verdict = comparison.agreement;
    search.conflicts = comparison.conflicts;
    if (comparison.agreement == Agreement::yes) {
      search.hits = {hit};
    } else if (const Algorithms recorded = claim.version.digests.algorithms();
               comparison.agreement == Agreement::unknown) {
      search.reasons.push_back(
          recorded.empty()
              ? "The evidence has no digest of all its files by one algorithm."
              : fmt::format("No acceptable algorithm is on both sides: what was recorded has {}.",
                            join(names_of(recorded), ", ")));
    }
    if (comparison.agreement == Agreement::no && m_request.terms.has_excuses()) {
      ReleaseComparison release(m_request, m_trusted);
      release.consider(m_view, form, {hit_on(record, claim.path, {})});
      return release.answer(m_view);
    }
    api::MatchAnswer answer = vet_hits(m_view, m_request, form, std::move(search));
    if (answer.tally.verdict().is_no()) {
      answer.expected = claim.version.digests;
      answer.reasons.push_back(fmt::format("It differs from what was recorded as {}.", record.identity));
      if (is_about_tree(m_request)) {
        add_difference(form, hit, answer);
      }
    }
    return answer;
  }

  // Evidence that has only a digest of the whole tree cannot say what differs.
  void add_difference(const SubjectForm& form, const api::Hit& hit, api::MatchAnswer& answer) const {
    if (api::Nearest nearest = search::compare_with_recorded(m_view, hit, form.files(m_request));
        !hit.provenance.format || !nearest.changes.empty()) {
      answer.tally = tally_nearest(form.files(m_request), nearest);
      answer.nearest = std::move(nearest);
    }
  }

  const api::MatchRequest& m_request;
  const TrustedFiles& m_trusted;
  const index::Snapshot m_view;
  std::vector<SubjectForm> m_forms;
  std::vector<index::Record> m_records;
  std::optional<api::MatchAnswer> m_best;
  std::tuple<bool, bool, std::optional<search::Nearness>> m_best_rank;
};

}  // namespace

api::MatchAnswer match_identity(const Context& context, const api::MatchRequest& request,
                                const TrustedFiles& trusted) {
  return IdentityMatch(context, request, trusted).run();
}

}  // namespace digestry::operations
