#include <algorithm>

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/unicode.hpp"

namespace digestry::cli {
namespace {

std::string scope_of(const DriftAnswer& answer) {
  return answer.roots.size() == 1 ? printable(answer.roots.front().root.settings.name)
                                  : counted(answer.roots.size(), "root");
}

void print_drift(const DriftAnswer& answer) {
  const Verdict verdict = answer.verdict();
  switch (verdict) {
    case Verdict::yes: print_verdict(verdict, "clean", "no drift in " + scope_of(answer)); break;
    case Verdict::no:
      print_verdict(verdict, "drift",
                    fmt::format("{} in {}{}", counted(answer.changes.size(), "change"), scope_of(answer),
                                answer.problems.empty() ? "" : ", and there may be more"));
      break;
    case Verdict::unknown:
      print_verdict(verdict, "cannot tell", fmt::format("not all of {} could be checked", scope_of(answer)));
      break;
  }
  const bool with_roots = answer.roots.size() > 1;
  print_changes(answer.changes, with_roots);
  for (const Change& change : answer.allowed) {
    say("  {}  {}", paint(Tone::faint, "reformatted, as allowed"), shown_change(change, with_roots));
  }
  for (const PendingFile& file : answer.pending) {
    say("  {}  {}", paint(Tone::faint, "settling"), shown_place(with_roots ? file.root : "", file.path));
  }
  if (const auto open = std::ranges::find_if(
          answer.changes, [](const Change& change) { return !change.reverted && !change.described_by; });
      open != answer.changes.end()) {
    say("If that is as it should be: digestry accept {} [PATH...] --reason TEXT", shell_word(open->root));
  }
}

Verdict run_drift(const Arguments& arguments) {
  const DriftAnswer answer = IndexConnection(arguments).ask_patiently(DriftRequest{
      question_options(arguments),
      arguments.operands().empty() ? Place() : place_of(arguments.operands().front()),
      arguments.flag("sweep"), arguments.flag("full"), parsed_option(arguments, "since", parse_time)});
  if (!printed_as_json(arguments, answer)) {
    print_drift(answer);
  }
  complain_of(answer.problems);
  return answer.verdict();
}

}  // namespace

Command drift_command() {
  return {.name = "drift",
          .summary = "List what differs from the baseline",
          .operands = "[ROOT]",
          .most_operands = 1,
          .details =
              "ROOT is a root's name, or a path at or under one; without it, every root. The answer includes "
              "each\n"
              "write that finished before the question, or says that it is incomplete.",
          .option_groups = {{{"full", "", "Read every byte, which also finds bit rot"},
                             {"sweep", "", "Compare every file's stamp, rather than trust a daemon's events"},
                             {"since", "TIME",
                              "Also list what changed since TIME and was put back (RFC 3339, or 7d)"}},
                            wait_options()},
          .examples =
              "digestry drift\ndigestry drift releases --full\ndigestry drift /etc/nginx --since 7d --json",
          .run = run_drift};
}

}  // namespace digestry::cli
