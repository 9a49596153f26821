#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "digestry/base/unicode.hpp"

namespace digestry::cli {
namespace {

void print_found(const FindAnswer& answer) {
  const std::string name = printable(answer.name);
  switch (answer.verdict) {
    case Verdict::yes:
      print_verdict(answer.verdict, "found",
                    fmt::format("{} in {}{}", name, answer.truncated ? "over " : "",
                                counted(answer.hits.size(), "place")));
      break;
    case Verdict::no: print_verdict(answer.verdict, "not found", "the index has never seen " + name); break;
    case Verdict::unknown: print_verdict(answer.verdict, "cannot tell", name); break;
  }
  print_content_details(answer);
}

Verdict run_find(const Arguments& arguments) {
  IndexConnection index(arguments);
  const FindAnswer answer = index.ask_patiently(FindRequest{content_question(arguments, index)});
  if (!printed_as_json(arguments, answer)) {
    print_found(answer);
  }
  complain_of(answer.problems);
  return answer.verdict;
}

}  // namespace

Command find_command() {
  return {
      .name = "find",
      .summary = "Say where some content is, or was",
      .operands = "SUBJECT|DIGEST",
      .fewest_operands = 1,
      .most_operands = 1,
      .details =
          "Looks at all that the index has ever seen, tampered files too. Exit 0 is therefore no reason to\n"
          "trust a file: ask 'match' for that.",
      .option_groups = {acceptance_options(), subject_options(), wait_options()},
      .examples =
          "digestry find log4j-core-2.14.1.jar\n"
          "digestry find --accept sha1 sha1:a94a8fe5ccb19ba61c4c0873d391e987982fbbd3",
      .run = run_find};
}

}  // namespace digestry::cli
