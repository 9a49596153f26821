#include <algorithm>

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

api::Review read_review(const std::string& path) {
  const std::string text = read_text_file(path, limits::request_bytes);
  try {
    api::DriftAnswer saved = std::get<api::DriftAnswer>(api::answer_from_json(api::DriftRequest(), text));
    api::Review review{.changes = std::move(saved.changes)};
    for (const api::RootStatus& status : saved.roots) {
      review.roots.push_back({status.root.settings.name, status.root.path});
    }
    return review;
  } catch (const Error& error) {
    throw Error(error.failure(), "nothing was accepted: {}: is not what 'drift --json' writes: {}", path,
                error.what());
  }
}

void print_acceptance(const api::AcceptAnswer& answer, ExitCode verdict) {
  print_verdict(verdict, answer.is_dry_run ? "would accept" : "accepted", "{} in {}{}",
                counted(answer.changes.size(), "change"), printable(answer.root),
                answer.problems.empty() ? "" : ", but not all of it could be read");
  // Running it again would find nothing left to accept.
  print_changes(answer.changes, false,
                answer.is_dry_run
                    ? std::string(no_fold_hint)
                    : fmt::format("for all: digestry log {} --no-fold", shell_word(answer.root)));
  if (!answer.stale.empty()) {
    say("Not accepted, because they have changed since the review:");
    print_changes(answer.stale, false);
  }
  if (answer.filtered > 0) {
    say("The filter hides {}.", counted(answer.filtered, "other change"));
  }
  if (answer.failing > 0) {
    say("The store's own checksums or indexes fail for {}, which accept cannot clear.",
        counted(answer.failing, "file"));
  }
  if (answer.revoked > 0) {
    say("Revoked content is at {}, which accept cannot clear. Remove it, or use 'digestry revoke --undo'.",
        counted(answer.revoked, "path"));
  }
  if (answer.remaining > 0) {
    say("Drift {} at {}.", answer.is_dry_run ? "would remain" : "remains", counted(answer.remaining, "path"));
  }
}

ExitCode run_accept(const Arguments& arguments) {
  const std::vector<std::string>& operands = arguments.operands();
  const auto reviewed = arguments.value("reviewed");
  api::AcceptRequest request{.place = api::place_of(operands.front()),
                             .reason = arguments.value("reason").value_or(""),
                             .filter = change_filter(arguments),
                             .review = reviewed ? std::optional(read_review(*reviewed)) : std::nullopt,
                             .is_dry_run = arguments.flag("dry-run")};
  std::transform(operands.begin() + 1, operands.end(), std::back_inserter(request.paths), api::place_of);
  const api::AcceptAnswer answer = IndexConnection(arguments).ask_with_meter(std::move(request));
  const ExitCode verdict = both(answer.stale.empty() && answer.revoked == 0 ? ExitCode::yes : ExitCode::no,
                                answer.problems.empty() ? ExitCode::yes : ExitCode::unknown);
  if (!printed_as_json(arguments, answer)) {
    print_acceptance(answer, verdict);
  }
  complain_of(answer.problems);
  return verdict;
}

}  // namespace

const Command accept_command{
    .name = "accept",
    .summary = "Move the baseline to the present state",
    .operands = "ROOT [PATH...]",
    .operand_kind = OperandKind::other,
    .details =
        R"(Accepts all drift in ROOT, or only that at and beneath each PATH, which is given as 'drift' prints
it or as the shell knows it. The journal keeps who, when and why.

Without --reviewed, that includes whatever has changed since you last looked. With it, the exit code
is 1 if a listed change is no longer as it was reviewed. It is also 1 if a revoked copy stays.)",
    .option_groups = {{"Options",
                       {{"reason", "TEXT", "Why, for the journal"},
                        {"reviewed", "FILE",
                         "Accept exactly the changes in this saved output of 'drift --json'"},
                        {"dry-run", "", "Print what would be accepted, and accept nothing"}}},
                      filter_options},
    .examples =
        "digestry accept app --reason 'release 1.1'\n"
        "digestry accept app etc/app.conf lib/\n"
        "digestry accept app --reviewed drift.json",
    .run = run_accept};

}  // namespace digestry::cli
