#include <algorithm>

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/unicode.hpp"

namespace digestry::cli {
namespace {

Tone tone_of_root(const RootStatus& status) {
  switch (status.activity.state) {
    case RootState::missing:
    case RootState::unavailable:
    case RootState::unfinished: return Tone::bad;
    case RootState::scanning:
    case RootState::degraded: return Tone::doubtful;
    default: return status.problems.empty() ? Tone::good : Tone::doubtful;
  }
}

void print_root(const RootStatus& status, std::size_t name_width) {
  const Root& root = status.root;
  const Amount amount =
      status.activity.scanned && root.amount.files == 0 ? *status.activity.scanned : root.amount;
  say("  {:{}}  {}  {:>15}  {:>8}  {:12}  {}", printable(root.settings.name), name_width,
      paint(tone_of_root(status), fmt::format("{:11}", name_of(status.activity.state))),
      counted(amount.files, "file"), human_size(amount.bytes),
      root.settings.has_history() ? name_of(root.settings.kind) : name_of(root.settings.policy),
      printable(root.path.bytes()));
  const auto remark = [&](const std::string& text) {
    say("  {:{}}  {}", "", name_width, paint(Tone::faint, printable(text)));
  };
  if (root.read_at) {
    remark(fmt::format(
        "every byte last read {}{}", shown_time(*root.read_at),
        status.scrub ? fmt::format("; scrubbing, {} so far", human_size(status.scrub->done.bytes)) : ""));
  }
  if (!status.activity.note.empty()) {
    remark(status.activity.note + (root.swept_at ? "; last swept " + shown_time(*root.swept_at) : ""));
  }
  if (!status.problems.empty() && status.problems.front().cause != status.activity.note) {
    const Problem& first = status.problems.front();
    remark(fmt::format(
        "{}{}{}", first.path.is_top() ? "" : first.path.bytes() + ": ", first.cause,
        status.problems.size() > 1 ? fmt::format(" (and {} more)", status.problems.size() - 1) : ""));
  }
}

Verdict run_status(const Arguments& arguments) {
  const StatusAnswer answer =
      IndexConnection(arguments).ask_patiently(StatusRequest{question_options(arguments)});
  if (printed_as_json(arguments, answer)) {
    return Verdict::yes;
  }
  say("{} {}", answer.daemon ? "A daemon holds" : "No daemon holds", printable(answer.index.bytes()));
  std::size_t name_width = 0;
  for (const RootStatus& status : answer.roots) {
    name_width = std::max(name_width, status.root.settings.name.size());
  }
  for (const RootStatus& status : answer.roots) {
    print_root(status, name_width);
  }
  if (answer.roots.empty()) {
    say("Nothing is watched yet. Start with: digestry watch DIR");
  }
  print_bus(answer.bus);
  return Verdict::yes;
}

}  // namespace

Command status_command() {
  return {.name = "status",
          .summary = "List the roots, and say whether a daemon runs",
          .details = "Says how each root is being watched, not whether it has drifted: ask 'drift' for that.",
          .option_groups = {wait_options()},
          .examples = "digestry status\ndigestry status --json",
          .run = run_status};
}

}  // namespace digestry::cli
