#include "digestry/tree/diff.hpp"

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/unicode.hpp"
#include "digestry/service/wire/wire.hpp"

namespace digestry::cli {
namespace {

SubjectSpec side_spec(const Arguments& arguments, const std::string& operand, std::string_view side) {
  SubjectSpec spec = subject_spec(arguments, operand);
  spec.shape.strip = count_option(arguments, fmt::format("strip-{}", side)).value_or(spec.shape.strip);
  return spec;
}

Difference compare_sides(const SubjectSpec& a, const SubjectSpec& b) {
  Progress progress;
  const ProgressMeter meter = reading_meter({a, b}, progress);
  const Manifest from = read_tree(a, progress);
  return {diff(from, read_tree(b, progress))};
}

Verdict run_diff(const Arguments& arguments) {
  const SubjectSpec a = side_spec(arguments, arguments.operands()[0], "a");
  const SubjectSpec b = side_spec(arguments, arguments.operands()[1], "b");
  const Difference difference = compare_sides(a, b);
  const Verdict verdict = difference.changes.empty() ? Verdict::yes : Verdict::no;
  if (arguments.flag("json")) {
    say("{}", to_json(difference));
  } else if (verdict == Verdict::yes) {
    print_verdict(verdict, "same", fmt::format("{} and {}", printable(a.operand), printable(b.operand)));
  } else {
    print_verdict(verdict, "different",
                  fmt::format("{} from {} to {}", counted(difference.changes.size(), "change"),
                              printable(a.operand), printable(b.operand)));
    print_changes(difference.changes, false);
  }
  return verdict;
}

}  // namespace

Command diff_command() {
  return {
      .name = "diff",
      .summary = "List how two trees differ",
      .operands = "A B",
      .fewest_operands = 2,
      .most_operands = 2,
      .details =
          "Compares bytes, symbolic links and the executable bit, and needs no index. A checkout's own .git\n"
          "is left out.",
      .option_groups = {{{"strip-a", "N", "As --strip, for A alone"},
                         {"strip-b", "N", "As --strip, for B alone"}},
                        shape_options()},
      .examples =
          "digestry diff build-1/ build-2/\n"
          "digestry diff --exclude '*.log' --strip-b 1 site/ unpacked/",
      .run = run_diff};
}

}  // namespace digestry::cli
