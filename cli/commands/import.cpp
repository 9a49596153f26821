#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/operations/records/recording.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

void print_import(const api::ImportAnswer& answer, sign::SignatureState signature) {
  constexpr std::size_t few = 10;
  const index::Attribution& from = answer.attribution;
  const bool was_refused = api::is_refused(answer.records);
  print_verdict(answer.tally, {"imported", "refused"},
                fmt::format("{} ({}, {}, {})", printable(from.document), name_of(*from.format),
                            counted(answer.records.size(), "artifact"),
                            signature == sign::SignatureState::unchecked ? "signature unchecked"
                            : from.signer.empty()                        ? "no signature checked"
                                                  : "signed by " + printable(from.signer)));
  Listing listing;
  for (const api::RecordAnswer& record : answer.records) {
    if (was_refused ? record.outcome == api::RecordOutcome::refused : answer.records.size() <= few) {
      listing.add(Severity::note, "",
                  fmt::format("  {:9}  {}{}", name_of(record.outcome),
                              printable(record.identity.empty() ? record.name : record.identity),
                              record.file_count > 0
                                  ? paint(Tone::faint, "  (" + counted(record.file_count, "file") + ")")
                                  : ""));
    }
  }
  listing.finish();
}

// Whose evidence is taken, and what it has to say.
struct ImportTerms {
  sign::Trust trust;
  evidence::Demands demands;
  evidence::Demands demands_of_daemon;
};

Tally import_one(const Arguments& arguments, const std::string& operand, const ImportTerms& terms,
                 IndexConnection& index) {
  const std::string name = document_name(operand);
  const auto identity = parsed_option(arguments, "identity", evidence::Purl::parse);
  evidence::LoadedEvidence loaded = load_evidence_operand(arguments, operand, terms.trust, std::nullopt);
  // Each keeps only the statements that meet it, so both have to hold in one.
  if (!terms.demands_of_daemon.empty()) {
    evidence::apply_demands(loaded.evidence, terms.demands_of_daemon);
  }
  evidence::apply_demands(loaded.evidence, terms.demands);
  const evidence::Evidence& evidence = loaded.evidence;
  operations::Screening screening =
      operations::screen_evidence(evidence, {algorithms_option(arguments, "accept")}, !terms.trust.empty());

  api::ImportAnswer answer{index::Attribution{evidence.format, name}};
  if (screening.tally.verdict().is_yes()) {
    answer = at_place(name, [&] {
      api::ImportRequest request = operations::import_request(evidence, name, loaded.sha256, identity);
      request.replace = arguments.flag("replace");
      return index.ask(std::move(request));
    });
  }
  if (api::is_refused(answer.records)) {
    screening.tally.count(Outcome::fails, "recorded with other content");
    screening.remarks = {
        "an identity is recorded with other content, or with digests that cannot be compared; --replace "
        "would withdraw that"};
  }
  answer.tally = screening.tally;
  answer.reasons = screening.remarks;
  if (!printed_as_json(arguments, answer) && !answer.records.empty()) {
    print_import(answer, evidence.signature.state);
  }
  for (const std::string& note : evidence.notes) {
    complain("{}: {}", name, note);
  }
  for (const std::string& remark : screening.remarks) {
    complain("{}: {}{}", name, answer.tally.verdict().is_yes() ? "" : "nothing was imported: ", remark);
  }
  return answer.tally;
}

// A daemon that names whom to trust leaves no choice.
ImportTerms terms_for_import(ImportTerms own, IndexConnection& index) {
  std::optional<api::TrustedSigners> named;
  try {
    named = index.ask(api::LocateRequest{}).trust;
  } catch (const Error& error) {
    if (error.failure() != Failure::absent) {  // An import may start an index.
      throw;
    }
  }
  if (!named) {
    evidence::require_signer_for(own.demands, own.trust);
    return own;
  }
  if (!own.trust.empty()) {
    throw Error(Failure::usage,
                "the daemon's configuration already says whom to trust, so leave out options such as --key");
  }
  own.trust = at_place("the daemon's [trust]", [&] { return named->load(); });
  own.demands_of_daemon = named->demands;
  return own;
}

Verdict run_import(const Arguments& arguments) {
  if (arguments.flag("signature") && arguments.operands().size() > 1) {
    throw Error(Failure::usage, "--signature can be used with only one document");
  }
  ImportTerms own{trust_of(arguments), demands_of(arguments)};
  IndexConnection index(arguments);
  const ImportTerms terms = terms_for_import(std::move(own), index);
  Tally documents;
  for (const std::string& operand : arguments.operands()) {
    try {
      documents.count(outcome_of(import_one(arguments, operand, terms, index).verdict().agreement()));
    } catch (const Error& error) {
      write_error(error.what());
      documents.count(Outcome::unverifiable);
    }
  }
  return documents.verdict();
}

}  // namespace

const Command import_command{
    .name = "import",
    .summary = "Record the digests in documents of evidence as trusted",
    .operands = "EVIDENCE...",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(From then on 'match' knows that content, and says on whose word. It reads what 'verify' does, and
stores all of each document or none. With a key, evidence that it has not signed is refused.)",
    .option_groups = {{"Options",
                       {{"identity", "PURL", "The identity for artifacts that have none in the evidence"},
                        {"replace", "", "Replace what is already recorded under an identity"},
                        {"accept", "A,B",
                         "Do not warn of claims by these algorithms, even if they are weak"}}},
                      trust_options,
                      keyring_options,
                      sigstore_options,
                      provenance_options,
                      signature_options,
                      reading_options},
    .examples =
        "digestry import events/*.json --key trusted/\n"
        "digestry import SHA256SUMS --identity pkg:generic/app@1.0",
    .judge = run_import};

}  // namespace digestry::cli
