#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/report/report.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

constexpr std::uint64_t events_on_a_terminal = 40;

void print_event(const index::Event& event) {
  const bool is_observation =
      event.change && (event.kind == index::EventKind::observed || event.kind == index::EventKind::corrupted);
  std::vector<std::string> parts;
  if (event.change) {
    parts.push_back(shown_change(*event.change, true));
  } else if (!event.root.empty()) {
    parts.push_back(printable(event.root));
  }
  if (event.change && event.change->to && event.change->to->mode.has_content()) {
    parts.push_back(
        paint(Tone::faint, "sha256:" + event.change->to->digests.hex(algorithms::sha256).substr(0, 12)));
  } else if (event.change && !event.change->to && !is_observation) {
    parts.push_back(paint(Tone::faint, "(removed)"));
  }
  const std::string reason = printable(event.decision.reason);
  if (!event.decision.actor.empty()) {
    parts.push_back("by " + printable(event.decision.actor) + (reason.empty() ? "" : ": " + reason));
  } else if (!reason.empty()) {
    parts.push_back(reason);
  }
  say("{}  {}  {}", paint(Tone::faint, shown_time(event.time)),
      paint(is_observation ? Tone::doubtful : Tone::strong,
            fmt::format("{:14}", is_observation ? name_of(event.change->kind) : name_of(event.kind))),
      join(parts, "  "));
}

enum class LogFormat { text, json, csv };

constexpr auto names(LogFormat /*tag*/) {
  using enum LogFormat;
  return std::to_array<Named<LogFormat>>({{text, "text"}, {json, "json"}, {csv, "csv"}});
}

ExitCode run_log(const Arguments& arguments) {
  const LogFormat format = named_option<LogFormat>(arguments, "format")
                               .value_or(arguments.flag("json") ? LogFormat::json : LogFormat::text);
  const bool is_abridged = is_folding() && format == LogFormat::text && !arguments.flag("limit");
  std::uint64_t left = is_abridged ? events_on_a_terminal : count_option(arguments, "limit").value_or(0);
  left = left == 0 ? std::numeric_limits<std::size_t>::max() : left;

  IndexConnection index(arguments);
  api::LogRequest request{
      question_options(arguments),
      arguments.operands().empty() ? api::Place() : api::place_of(arguments.operands().front()),
      parsed_option(arguments, "since", parse_time)};
  request.until = parsed_option(arguments, "until", parse_time);
  request.kinds = named_list_option<index::EventKind>(arguments, "event", "kind of event");
  if (std::ranges::any_of(request.kinds, [](index::EventKind kind) {
        return kind == index::EventKind::span_begun || kind == index::EventKind::span_ended;
      })) {
    throw Error(Failure::usage, "--event: the log shows spans as gaps, and not as events");
  }
  std::vector<index::Problem> problems;
  std::vector<index::Gap> gaps;
  do {
    request.limit = std::min<std::uint64_t>(left, limits::log_page);
    const api::LogAnswer page = index.ask_with_meter(request);
    problems.insert(problems.end(), page.problems.begin(), page.problems.end());
    if (format == LogFormat::csv && !request.before) {
      write_output(report::log_csv_head);
    }
    for (const index::Event& event : page.events) {
      switch (format) {
        case LogFormat::text: print_event(event); break;
        case LogFormat::json: say("{}", api::to_json(event)); break;
        case LogFormat::csv: write_output(report::event_as_csv(event)); break;
      }
    }
    if (request.before && !page.gaps.empty()) {  // A last page has the pruned time as it is by then.
      std::erase_if(gaps, [](const index::Gap& gap) { return gap.cause == index::GapCause::pruned; });
    }
    gaps.insert(gaps.begin(), page.gaps.begin(), page.gaps.end());
    left -= page.events.size();
    request.before = page.next;
  } while (request.before && left > 0);

  if (is_abridged && request.before) {
    print_fold("older events");
  }
  if (format == LogFormat::text) {
    print_gaps(gaps);
  }
  complain_of(problems);
  return problems.empty() ? ExitCode::yes : ExitCode::unknown;
}

}  // namespace

const Command log_command{
    .name = "log",
    .summary = "Print the history, newest first",
    .operands = "[PATH]",
    .operand_kind = OperandKind::other,
    .details =
        R"(Lists the changes that were seen and the decisions that were made: for a file, a directory or a
root's name, or else for the whole index.)",
    .option_groups = {{"Options",
                       {{"since", "TIME", "Only from TIME on (RFC 3339, or 7d)"},
                        {"until", "TIME", "Only up to TIME"},
                        {"event", "KIND,...", "Only these kinds of event, such as accepted,configured",
                         all_names<index::EventKind>()},
                        {"format", "F", "text (the default), json or csv", all_names<LogFormat>()},
                        {"limit", "N", "At most N events; 0 for all (default: 40 on a terminal, else all)"},
                        wait_option}}},
    .examples =
        "digestry log /opt/app/bin/server\n"
        "digestry log releases --since 24h --json",
    .run = run_log};

}  // namespace digestry::cli
