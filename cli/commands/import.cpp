#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/unicode.hpp"
#include "digestry/service/importing.hpp"

namespace digestry::cli {
namespace {

void print_import(const ImportAnswer& answer) {
  constexpr std::size_t few = 10;
  const Provenance& from = answer.provenance;
  const bool was_refused = is_refused(answer.records);
  print_verdict(
      was_refused ? Verdict::no : Verdict::yes, was_refused ? "refused" : "imported",
      fmt::format("{} ({}, {}, {})", printable(from.document), name_of(*from.format),
                  counted(answer.records.size(), "artifact"),
                  from.signer.empty() ? "no signature checked" : "signed by " + printable(from.signer)));
  for (const RecordAnswer& record : answer.records) {
    if (was_refused ? record.outcome == RecordOutcome::refused : answer.records.size() <= few) {
      say("  {:9}  {}{}", name_of(record.outcome),
          printable(record.identity.empty() ? record.name : record.identity),
          record.file_count > 0 ? paint(Tone::faint, "  (" + counted(record.file_count, "file") + ")") : "");
    }
  }
}

std::optional<std::string> reason_to_refuse(const Evidence& evidence, const Trust& trust) {
  if (!trust.empty() && !evidence.signature.is_valid()) {
    return evidence.signature.state == SignatureState::none
               ? "it is not signed"
               : "its signature does not count: " + evidence.signature.reason;
  }
  const auto fault = std::ranges::find_if(evidence.results, [](const Result& one) {
    return one.status == Status::mismatch || one.status == Status::missing;
  });
  return fault == evidence.results.end()
             ? std::nullopt
             : std::optional(fmt::format("{}: {}", fault->name, name_of(fault->status)));
}

Verdict import_one(const Arguments& arguments, const std::string& operand, const Trust& trust,
                   IndexConnection& index) {
  const std::string name = document_name(operand);
  const LoadedEvidence loaded = load_evidence_operand(arguments, operand, trust, std::nullopt);
  const Evidence& evidence = loaded.evidence;
  if (const auto reason = reason_to_refuse(evidence, trust)) {
    complain(fmt::format("{}: nothing was imported: {}", name, *reason));
    printed_as_json(arguments, ImportAnswer{{evidence.format, name}});
    return Verdict::no;
  }
  const auto identity = parsed_option(arguments, "identity", Purl::parse);
  const ImportAnswer answer = at_place(name, [&] {
    ImportRequest request = import_request(evidence, name, loaded.sha256, identity);
    request.replace = arguments.flag("replace");
    return index.ask(std::move(request));
  });
  if (!printed_as_json(arguments, answer)) {
    print_import(answer);
  }
  std::ranges::for_each(evidence.notes,
                        [&](const std::string& note) { complain(fmt::format("{}: {}", name, note)); });
  if (is_refused(answer.records)) {
    complain(
        fmt::format("{}: nothing was imported: an identity is recorded with other content, or with digests "
                    "that cannot be compared; --replace would withdraw that",
                    name));
    return Verdict::no;
  }
  return Verdict::yes;
}

Verdict run_import(const Arguments& arguments) {
  const Trust trust = trust_of(arguments);
  IndexConnection index(arguments);
  Verdict verdict = Verdict::yes;
  for (const std::string& operand : arguments.operands()) {
    try {
      verdict = both(verdict, import_one(arguments, operand, trust, index));
    } catch (const Error& error) {
      complain(error.what());
      verdict = both(verdict, Verdict::unknown);
    }
  }
  return verdict;
}

}  // namespace

Command import_command() {
  return {.name = "import",
          .summary = "Vouch for what documents of evidence claim",
          .operands = "EVIDENCE...",
          .fewest_operands = 1,
          .most_operands = any_number,
          .details =
              "From then on 'match' knows that content, and says on whose word. It reads what 'verify' does, "
              "and\n"
              "stores all of each document or none. With a key, evidence that it has not signed is refused.",
          .option_groups = {trust_options(),
                            {{"identity", "PURL", "The identity of what the evidence gives none"},
                             {"replace", "", "Withdraw what an identity stood for until now"}},
                            reading_options()},
          .examples =
              "digestry import events/*.json --key trusted/\ndigestry import SHA256SUMS --identity "
              "pkg:generic/app@1.0",
          .run = run_import};
}

}  // namespace digestry::cli
