#include "digestry/digestry.hpp"

#include <unistd.h>

#include "digestry/api/wire/wire.hpp"
#include "digestry/client/index_service.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/gate.hpp"
#include "digestry/evidence/verify/verification.hpp"
#include "digestry/operations/subject/subject_reader.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry {
namespace {

// Never standard input.
std::string operand_of(const std::filesystem::path& path) {
  return path == "-" ? "./-" : path.native();
}

SubjectSpec spec_of(const std::filesystem::path& subject, const auto& options) {
  return {.operand = operand_of(subject),
          .shape = Shape{options.strip, Excludes(options.excludes), RelativePath(options.prefix)},
          .unpack = options.unpack,
          .revision = options.revision,
          .form = options.as_export ? RevisionForm::exported : RevisionForm::stored};
}

Acceptance acceptance_of(const CheckOptions& check) {
  return {parse_algorithms(check.accept), check.strict};
}

std::optional<evidence::Purl> identity_of(const CheckOptions& check) {
  return check.identity ? std::optional(evidence::Purl::parse(*check.identity)) : std::nullopt;
}

Report report_of(const Tally& tally, std::string json, std::vector<std::string> notes = {},
                 const std::vector<index::Problem>& problems = {}) {
  for (const index::Problem& problem : problems) {
    notes.push_back(fmt::format("{}:{}: {}", problem.root, problem.path.shown(), problem.cause));
  }
  const auto [checked, unchecked, unlisted] = tally.coverage();
  return {static_cast<Answer>(tally.verdict().agreement()),
          checked,
          unchecked,
          unlisted,
          std::move(notes),
          std::move(json)};
}

ChangeReport with_changes(Report report, const std::vector<Change>& changes) {
  ChangeReport whole{std::move(report)};
  for (const Change& change : changes) {
    whole.changes.push_back({change.root, change.path.bytes(), std::string(name_of(change.kind))});
  }
  return whole;
}

HitReport hit_report(const Tally& tally, const auto& answer) {
  HitReport report{report_of(tally, api::to_json(api::AnyAnswer(answer)), answer.reasons, answer.problems)};
  for (const api::Hit& hit : answer.hits) {
    report.hits.push_back(
        {std::string(name_of(hit.source)), hit.root, hit.path.bytes(), hit.identity, hit.recorded});
  }
  return report;
}

// One question to the index, about a subject or else a digest.
class ContentQuery {
 public:
  ContentQuery(const client::IndexChoice& choice, const CheckOptions& check,
               const std::filesystem::path& subject)
      : m_index(choice), m_check(check), m_spec(spec_of(subject, check.subject)) {
    m_question.wait = choice.wait;
    m_question.acceptance = acceptance_of(check);
  }

  ContentQuery& about_subject() {
    Progress progress;
    m_question.subject = operations::read_subject(m_spec, m_question.acceptance.chosen, m_index, progress);
    return *this;
  }

  ContentQuery& about_digest(const std::string& digest) {
    if (!m_spec.is_plain()) {
      throw Error(Failure::usage, "'{}' is a digest, but the options given apply only to a tree", digest);
    }
    m_question.digest = digest;
    return *this;
  }

  HitReport match() {
    const api::MatchAnswer answer =
        client::match_subject(m_index, {m_question, identity_of(m_check), {}, m_check.complete}, m_spec);
    return hit_report(answer.tally, answer);
  }

  HitReport find() {
    if (m_check.identity || m_check.complete) {
      throw Error(Failure::usage, "find takes neither 'identity' nor 'complete'; use match for those");
    }
    const api::FindAnswer answer = m_index.ask(api::FindRequest{m_question});
    return hit_report(Tally(outcome_of(answer.verdict)), answer);
  }

 private:
  client::IndexService m_index;
  const CheckOptions& m_check;
  SubjectSpec m_spec;
  api::ContentQuestion m_question;
};

client::IndexChoice choice_of(const ClientOptions& options) {
  return {options.db, options.server, options.server_ca, options.wait,
          options.token ? std::optional(Secret(*options.token)) : std::nullopt};
}

}  // namespace

HexDigests hash(const std::filesystem::path& subject, const HashOptions& options) {
  Progress progress;
  const api::Description description = operations::describe_subject(
      spec_of(subject, options), {parse_algorithms(options.algorithms)}, progress);
  HexDigests digests;
  for (const DigestView& member : description.digests.members()) {
    digests.emplace(member.algorithm.name(), to_hex(member.bytes));
  }
  return digests;
}

ClaimReport verify(const std::filesystem::path& evidence, const std::filesystem::path& subject,
                   const CheckOptions& check, const EvidenceOptions& options) {
  sign::Trust trust;
  std::ranges::for_each(options.keys, [&](const std::filesystem::path& key) { trust.add_path(key); });
  const std::string document = operand_of(evidence);
  const SubjectSpec spec = spec_of(subject, check.subject);
  evidence::LoadOptions how{.hints = {evidence.filename()}};
  how.expect(spec);
  Progress progress;
  evidence::LoadedEvidence loaded =
      at_place(document, [&] { return evidence::load_evidence(document, trust, how, progress); });
  evidence::apply_demands(loaded.evidence, {});
  const evidence::Verification outcome = evidence::verify_evidence(
      loaded.evidence, spec,
      {.acceptance = acceptance_of(check),
       .extras = check.complete ? evidence::Extras::fail : evidence::Extras::by_format,
       .ignores_missing = options.ignore_missing,
       .needs_signature = !trust.empty(),
       .evidence_file = file_of_operand(document, STDIN_FILENO),
       .identity = identity_of(check)},
      progress);
  ClaimReport report{report_of(outcome.tally, evidence::verification_json(outcome, document), outcome.notes),
                     std::string(name_of(outcome.format))};
  if (outcome.signature.is_valid()) {
    report.signer = outcome.signature.signer;
  } else if (!trust.empty()) {
    report.notes.push_back(outcome.signature.reason.empty()
                               ? "It is not signed."
                               : "Its signature does not count: " + outcome.signature.reason + ".");
  }
  if (!outcome.refusal.empty()) {
    report.notes.push_back("It vouches for nothing: " + outcome.refusal + ".");
  }
  for (const auto* const results : {&outcome.results, &outcome.unchecked}) {
    for (const evidence::Result& result : *results) {
      report.claims.push_back({result.name, std::string(name_of(result.status)), result.note});
    }
  }
  return report;
}

ChangeReport diff(const std::filesystem::path& from, const std::filesystem::path& to,
                  const SubjectOptions& from_options, const SubjectOptions& to_options) {
  Progress progress;
  const api::Difference difference =
      operations::compare_trees(spec_of(from, from_options), spec_of(to, to_options), progress);
  return with_changes(report_of(difference.tally, api::to_json(difference), difference.reasons),
                      difference.changes);
}

HitReport Client::match(const std::filesystem::path& subject, const CheckOptions& check) const {
  return ContentQuery(choice_of(m_options), check, subject).about_subject().match();
}

HitReport Client::match_digest(const std::string& digest, const CheckOptions& check) const {
  return ContentQuery(choice_of(m_options), check, {}).about_digest(digest).match();
}

HitReport Client::find(const std::filesystem::path& subject, const CheckOptions& check) const {
  return ContentQuery(choice_of(m_options), check, subject).about_subject().find();
}

HitReport Client::find_digest(const std::string& digest, const CheckOptions& check) const {
  return ContentQuery(choice_of(m_options), check, {}).about_digest(digest).find();
}

ChangeReport Client::drift(const DriftOptions& options) const {
  api::DriftRequest request{{m_options.wait}};
  request.place = options.place.empty() ? api::Place() : api::place_of(options.place);
  request.full = options.full;
  const api::DriftAnswer answer = client::IndexService(choice_of(m_options)).ask(request);
  return with_changes(report_of(answer.tally, api::to_json(api::AnyAnswer(answer)), {}, answer.problems),
                      answer.changes);
}

}  // namespace digestry
