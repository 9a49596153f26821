#include <algorithm>

#include "digestry/operations/match/match.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::operations {
namespace {

// The signed statements that give one digest, and those among them that meet the demands.
class SignedStatements {
 public:
  SignedStatements(const index::View& view, const search::SearchTarget& sought) {
    search::ContentSearch search(sought, search::Reach::recorded, {});
    search::search_records(view, search);
    m_found = search.conclude(view);
    m_has_unsigned = std::erase_if(m_found.hits, [](const api::Hit& hit) {
                       return hit.source != api::HitSource::evidence || hit.attribution.signer.empty();
                     }) > 0;
  }

  api::FindAnswer& found() { return m_found; }

  void keep_those_meeting(const evidence::Demands& demands) {
    for (api::Hit& hit : m_found.hits) {
      if (const auto objection = demands.objection_to(hit.provenance); objection && m_objection.empty()) {
        m_objection = objection_in(hit, *objection);
      }
      hit.provenance = demands.met_by(hit.provenance);
    }
    std::erase_if(m_found.hits, [](const api::Hit& hit) { return hit.provenance.empty(); });
  }

  // For when none is left. Adds the reason to `reasons`.
  Outcome refuse(std::vector<std::string>& reasons) const {
    if (m_found.truncated) {
      reasons.emplace_back("It has too many records to search them all for its provenance.");
      return Outcome::unverifiable;
    }
    if (m_found.verdict == Agreement::unknown) {
      reasons.emplace_back("Evidence cannot be searched by the digests that were given.");
      return Outcome::unverifiable;
    }
    const char* const otherwise =
        m_has_unsigned ? "What records it had no signature checked on import, and so meets no demand."
                       : "No signed evidence that was imported gives its digest.";
    reasons.emplace_back(m_objection.empty() ? otherwise : m_objection);
    return Outcome::fails;
  }

 private:
  static std::string objection_in(const api::Hit& hit, const std::string& objection) {
    const index::Attribution& from = hit.attribution;
    return fmt::format("For {}, {}.{}", from.document.empty() ? "the event " + from.event : from.document,
                       objection,
                       hit.provenance.empty() ? " No provenance is stored for it. Provenance that an older "
                                                "digestry imported has to be imported again."
                                              : "");
  }

  api::FindAnswer m_found;
  bool m_has_unsigned = false;
  std::string m_objection;
};

SignedStatements statements_on(const Match& match, const index::View& view, const SubjectForm& form) {
  SignedStatements statements(view, form.sought);
  if (!statements.found().hits.empty()) {
    statements.found().hits = compare_by_digest(match, view, form, statements.found()).hits;
  }
  statements.keep_those_meeting(match.request.demands);
  return statements;
}

// Those of the same evidence that meet no demand must not seem to.
void show_first(std::vector<api::Hit> meeting, std::vector<api::Hit>& hits) {
  const evidence::Provenances provenance = meeting.front().provenance;
  for (api::Hit& hit : hits) {
    if (hit.source != api::HitSource::evidence) {
      hit.provenance = hit.source == api::HitSource::file ? provenance : evidence::Provenances();
      meeting.push_back(std::move(hit));
    }
  }
  hits = std::move(meeting);
}

// Most pipelines attest to the files of a release, and not to its folder.
Outcome judge_each_file(const Match& match, const index::View& view, api::MatchAnswer& answer) {
  std::vector<api::Hit> meeting;
  for (const Entry& entry : match.request.subject->manifest.entries()) {
    const bool is_evidence =
        entry.version.mode.is_file() &&
        index::is_document_imported(view, to_hex(entry.version.digests.at(algorithms::sha256)));
    if (is_evidence) {
      answer.tally.count(Outcome::passed_over, "provenance of the evidence itself");
      continue;
    }
    SignedStatements statements(view, {{entry.version.mode.is_file() ? entry.version.digests : DigestSet()},
                                       match.request.acceptance});
    statements.keep_those_meeting(match.request.demands);
    if (statements.found().hits.empty()) {
      answer.reasons.push_back(
          fmt::format("No statement meets the demands for all of it, nor for its {}.", entry.path.bytes()));
      return entry.version.mode.is_file() ? statements.refuse(answer.reasons) : Outcome::fails;
    }
    if (meeting.size() < limits::hits) {
      meeting.push_back(std::move(statements.found().hits.front()));
    }
  }
  if (meeting.empty()) {
    return Outcome::unverifiable;
  }
  show_first(std::move(meeting), answer.hits);
  return Outcome::holds;
}

}  // namespace

Outcome judge_provenance(const Match& match, api::MatchAnswer& answer) {
  const index::Snapshot view(match.context.index());
  std::vector<std::string> reasons;
  std::optional<Outcome> refusal;
  for (const SubjectForm& form : forms_with_evidence_left_out(view, match.request)) {
    SignedStatements statements = statements_on(match, view, form);
    if (!statements.found().hits.empty()) {
      show_first(std::move(statements.found().hits), answer.hits);
      return Outcome::holds;
    }
    refusal = refusal ? *refusal : statements.refuse(reasons);
  }
  if (is_about_tree(match.request)) {
    refusal = judge_each_file(match, view, answer);
  }
  if (refusal != Outcome::holds) {
    for (std::string& reason : reasons) {
      if (std::ranges::count(answer.reasons, reason) == 0) {
        answer.reasons.push_back(std::move(reason));
      }
    }
  }
  return refusal.value_or(Outcome::unverifiable);
}

Finding match_built_from(const Match& match, const index::View& view, std::span<const api::Hit> commits) {
  const SignedStatements all = statements_on(match, view, forms_of(match.request).front());
  Finding finding(match.request);
  for (const api::Hit& commit : commits) {
    SignedStatements statements = all;
    statements.keep_those_meeting({.commit = commit.commit->hex()});
    if (statements.found().hits.empty()) {
      if (&commit == &commits.front()) {
        const Outcome outcome = statements.refuse(finding.reasons);
        finding.besides.count(outcome == Outcome::fails ? Outcome::differs : outcome);
      }
      continue;
    }
    Finding built(match.request, std::move(statements.found()));
    built.hits.push_back(commit);
    built.diff = {.items = 1, .equal = 1};
    return built;
  }
  return finding;
}

void add_provenance_to_files(const Match& match, std::vector<api::Hit>& hits) {
  const auto lacks_it = [](const api::Hit& hit) {
    return hit.source == api::HitSource::file && hit.provenance.empty();
  };
  if (std::ranges::none_of(hits, lacks_it) ||
      std::ranges::count(hits, api::HitSource::evidence, &api::Hit::source) > 0) {
    return;
  }
  const index::Snapshot view(match.context.index());
  if (index::has_records(view)) {
    api::lend_provenance(SignedStatements(view, search::SearchTarget::in(match.request)).found().hits, hits);
  }
}

}  // namespace digestry::operations
