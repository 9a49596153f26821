#include <sys/stat.h>

#include <map>
#include <set>

#include "cli/command.hpp"
#include "cli/digest_lists.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

void print_revocations(const std::vector<index::Revocation>& revocations, bool with_decisions) {
  Listing listing;
  for (const index::Revocation& revocation : revocations) {
    std::vector<std::string> notes;
    if (!revocation.identity.empty()) {
      notes.push_back(revocation.identity);
    }
    if (!looks_like_digest(revocation.name)) {
      notes.push_back(revocation.name);
    }
    if (with_decisions) {
      notes.push_back(fmt::format("{} by {}: {}", shown_time(revocation.time), revocation.decision.actor,
                                  revocation.decision.reason));
    }
    listing.add(Severity::note, "",
                "  " + revocation.spelled() +
                    (notes.empty() ? "" : paint(Tone::faint, "  (" + printable(join(notes, "; ")) + ")")));
  }
  listing.finish();
}

ExitCode list_revocations(const Arguments& arguments) {
  if (!arguments.operands().empty() || arguments.flag("from") || arguments.flag("undo") ||
      arguments.flag("reason") || arguments.flag("fleet")) {
    throw Error(Failure::usage,
                "--list takes no operand, and does not go with --from, --undo, --reason or --fleet");
  }
  const api::RevocationsAnswer answer = IndexConnection(arguments).ask(api::RevocationsRequest());
  if (!printed_as_json(arguments, answer)) {
    say("{} in force{}", counted(answer.revocations.size(), "revocation"),
        answer.revocations.empty() ? "." : ":");
    print_revocations(answer.revocations, true);
  }
  return ExitCode::yes;
}

void add_to_revoke(const Arguments& arguments, const std::string& operand, IndexConnection& index,
                   api::RevokeRequest& request) {
  struct stat status {};
  const bool is_file = ::lstat(operand.c_str(), &status) == 0;
  if (!is_file && operand.starts_with("pkg:")) {
    request.identities.push_back(at_place(operand, [&] { return evidence::Purl::parse(operand); }));
  } else if (!is_file && looks_like_digest(operand)) {
    at_place("no file has this name", [&] { parse_digest(operand); });
    request.digests.push_back(operand);
  } else {
    Progress progress;
    api::Subject subject = operations::read_subject(subject_spec(arguments, operand), {}, index, progress);
    if (subject.kind() == api::SubjectKind::tree && subject.manifest.entries().empty()) {
      throw Error(Failure::usage, "{}: it holds no file", operand);
    }
    request.subjects.push_back({operand, std::move(subject.version.digests)});
  }
}

void print_revoking(const api::RevokeAnswer& answer) {
  print_verdict(answer.verdict(), answer.is_undoing ? "undone" : "revoked", "{}{}",
                counted(answer.changed.size(), answer.is_undoing ? "revocation" : "digest"),
                answer.unchanged.empty() || answer.is_undoing
                    ? ""
                    : fmt::format(", besides {} revoked already", with_commas(answer.unchanged.size())));
  print_revocations(answer.changed, false);
  print_remarks(answer.reasons);
  if (answer.is_undoing) {
    print_remarks(
        each_converted(answer.unchanged, [](const std::string& name) { return name + " is not revoked."; }));
  } else if (answer.copies > 0) {
    say("The index knows of {} with revoked content. To list them: digestry drift --only revoked",
        counted(answer.copies, "watched file"));
  }
}

ExitCode report_revoking(const Arguments& arguments, const api::RevokeAnswer& answer) {
  if (!printed_as_json(arguments, answer)) {
    print_revoking(answer);
  }
  complain_of(answer.problems);
  return answer.verdict();
}

// A copy is not copied again, or what its first host has undone would come back. No undo is ever copied.
std::map<std::string, api::RevokeRequest> requests_by_reason(const fleet::FleetRevocations& revocations,
                                                             const api::RevocationsAnswer& own) {
  std::set<std::string> known;
  for (const index::Revocation& revocation : own.revocations) {
    known.insert(revocation.spelled());
  }
  std::map<std::string, api::RevokeRequest> requests;
  for (const auto& [bytes, revocation] : revocations.by_bytes) {
    if (!revocation.is_copy && known.insert(revocation.digest).second) {
      requests[revocation.reason].reason = revocation.reason;
      requests[revocation.reason].digests.push_back(revocation.digest);
    }
  }
  return requests;
}

ExitCode revoke_as_fleet_has(const Arguments& arguments) {
  if (!arguments.operands().empty() || arguments.flag("from") || arguments.flag("undo") ||
      arguments.flag("reason")) {
    throw Error(Failure::usage, "--fleet takes no operand, and does not go with --from, --undo or --reason");
  }
  const fleet::FleetRevocations revocations = fleet_view(arguments).revocations();
  IndexConnection index(arguments);
  index.allow_creation();
  api::RevokeAnswer all;
  for (auto& [reason, request] : requests_by_reason(revocations, index.ask(api::RevocationsRequest()))) {
    api::RevokeAnswer answer = index.ask(std::move(request));
    std::ranges::move(answer.changed, std::back_inserter(all.changed));
    all.copies = answer.copies;
    all.problems = std::move(answer.problems);
  }
  std::ranges::copy(revocations.problems, std::back_inserter(all.problems));
  all.may_lack_some = !revocations.problems.empty();
  return report_revoking(arguments, all);
}

ExitCode run_revoke(const Arguments& arguments) {
  if (arguments.flag("list")) {
    return list_revocations(arguments);
  }
  if (arguments.flag("fleet")) {
    return revoke_as_fleet_has(arguments);
  }
  api::RevokeRequest request{.reason = arguments.value("reason").value_or(""),
                             .is_undoing = arguments.flag("undo")};
  IndexConnection index(arguments);
  if (!request.is_undoing) {
    index.allow_creation();
  }
  at_place(request.is_undoing ? "nothing was undone" : "nothing was revoked", [&] {
    for (const evidence::DigestList& list : read_digest_lists(arguments)) {
      if (!list.damaged.empty()) {
        throw Error(Failure::malformed, "the list has {}", counted(list.damaged.size(), "damaged line"));
      }
      std::ranges::move(list.contents(), std::back_inserter(request.digests));
    }
    for (const std::string& operand : arguments.operands()) {
      add_to_revoke(arguments, operand, index, request);
    }
  });
  return report_revoking(arguments, index.ask(std::move(request)));
}

}  // namespace

const Command revoke_command{
    .name = "revoke",
    .summary = "Withdraw trust from content, wherever it is or later appears",
    .operands = "[DIGEST|PURL|FILE...]",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(From then on 'match' refuses the content, whatever vouches for it, and 'drift' lists each watched
copy as revoked. 'accept' cannot clear that, and removing the copy is no drift. A package URL stands
for what is recorded under it. If any operand or line of a list is damaged, nothing is revoked.

With --fleet, this host revokes what any host of the fleet has. No undo is copied.)",
    .option_groups = {{"Options",
                       {{"reason", "TEXT", "Why, for the journal and for each refusal (needed to revoke)"},
                        from_option,
                        {"undo", "", "Take the revocation back; exit 1 if there is none"},
                        {"list", "", "Print what is revoked"}}},
                      remote_options,
                      fleet_options},
    .examples =
        "digestry revoke pkg:generic/app@1.0 --reason 'has a backdoor'\n"
        "digestry revoke --from advisory.csv --reason 'CVE-2024-3094'\n"
        "digestry revoke --undo app-1.0.tar.gz",
    .run = run_revoke};

}  // namespace digestry::cli
