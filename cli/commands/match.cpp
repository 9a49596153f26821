#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/text.hpp"
#include "digestry/base/unicode.hpp"
#include "digestry/tree/archive/archive_source.hpp"

namespace digestry::cli {
namespace {

void print_nearest(const Nearest& nearest, Verdict verdict) {
  say("{} {}, with {}{}", verdict == Verdict::yes ? "It is" : "Nearest is", shown_origin(nearest),
      counted(nearest.changes.size(), "change"), nearest.changes.empty() ? "." : ":");
  print_changes(nearest.changes, false);
}

void print_match(const MatchAnswer& answer, bool could_unpack) {
  const std::string name = printable(answer.name);
  switch (answer.verdict) {
    case Verdict::yes: print_verdict(answer.verdict, "match", name + " is what was recorded"); break;
    case Verdict::no: print_verdict(answer.verdict, "no match", name + " is not what was recorded"); break;
    case Verdict::unknown: print_verdict(answer.verdict, "cannot tell", name); break;
  }
  print_content_details(answer);
  if (!answer.expected.empty()) {
    say("Expected:");
    print_digests(answer.expected);
  }
  if (answer.nearest) {
    print_nearest(*answer.nearest, answer.verdict);
  } else if (answer.verdict == Verdict::no && could_unpack) {
    say("To compare the files inside it: digestry match --unpack {}", shell_word(answer.name));
  } else if (answer.verdict == Verdict::no) {
    say("To see where this content has been: digestry find {}", shell_word(answer.name));
  }
}

Verdict run_match(const Arguments& arguments) {
  const auto identity = parsed_option(arguments, "identity", Purl::parse);
  IndexConnection index(arguments);
  MatchRequest request{content_question(arguments, &index), identity};
  const std::vector<RelativePath> unseen =
      request.subject ? std::move(request.subject->unseen) : std::vector<RelativePath>();
  MatchAnswer answer = index.ask_patiently(std::move(request));
  if (answer.verdict == Verdict::yes && !unseen.empty()) {
    answer.reasons.push_back(fmt::format("Not compared: {} that the root ignores or excludes, such as '{}'.",
                                         counted(unseen.size(), "name"), unseen.front().shown()));
  }
  if (!printed_as_json(arguments, answer)) {
    print_match(answer, !arguments.flag("unpack") && is_named_like_archive(answer.name));
  }
  complain_of(answer.problems);
  return answer.verdict;
}

}  // namespace

Command match_command() {
  return {.name = "match",
          .summary = "Say whether this is what was recorded",
          .operands = "SUBJECT|DIGEST",
          .fewest_operands = 1,
          .most_operands = 1,
          .details =
              "Reads the bytes. A path under a root must equal the baseline of that very path. Anything else "
              "may\n"
              "equal any recorded content. That the index has seen it is never enough.\n\n"
              "A DIGEST is alg:hex, bare hex, h1:base64, a gitoid:, swh:1: or ni:/// URI, or a DigestSet as "
              "JSON.",
          .option_groups = {{{"identity", "PURL", "It must be what was recorded under this identity"}},
                            acceptance_options(),
                            subject_options(),
                            wait_options()},
          .examples =
              "digestry match ~/Downloads/app-1.0.tar.gz\n"
              "digestry match --unpack xz-5.6.0.tar.gz\n"
              "digestry match /opt/app --identity pkg:generic/app@1.0\n"
              "digestry match sha256:9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08",
          .run = run_match};
}

}  // namespace digestry::cli
