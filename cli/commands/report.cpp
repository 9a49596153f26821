#include "cli/report.hpp"

#include "cli/command.hpp"
#include "cli/index_connection.hpp"
#include "cli/terminal.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/report/report.hpp"

namespace digestry::cli {
namespace {

enum class ReportFormat { html, csv, json };

constexpr auto names(ReportFormat /*tag*/) {
  using enum ReportFormat;
  return std::to_array<Named<ReportFormat>>({{html, "html"}, {csv, "csv"}, {json, "json"}});
}

Verdict run_report(const Arguments& arguments) {
  const auto chosen = named_option<ReportFormat>(arguments, "format");
  const Timestamp since = required(parsed_option(arguments, "since", parse_time),
                                   "say when the period starts, as with --since 7d");
  if (!chosen && !arguments.flag("json") && output_is_terminal()) {
    throw Error(
        Failure::usage,
        "the report is a page of HTML, so send it to a file with '> report.html', or choose a --format");
  }
  const api::ReportAnswer report =
      arguments.flag("fleet")
          ? fleet_view(arguments).report(arguments.operands(), since)
          : IndexConnection(arguments).ask_with_meter(api::ReportRequest{
                question_options(arguments), each_converted(arguments.operands(), api::place_of), since,
                parsed_option(arguments, "until", parse_time)});
  switch (chosen.value_or(arguments.flag("json") ? ReportFormat::json : ReportFormat::html)) {
    case ReportFormat::html: report::write_report_as_html(report, write_output); break;
    case ReportFormat::csv: report::write_report_as_csv(report, write_output); break;
    case ReportFormat::json: api::write_json(report, write_output); break;
  }
  complain_of(report.problems);
  return report.tally.verdict();
}

}  // namespace

const Command report_command{
    .name = "report",
    .summary = "Describe a period for an assessor",
    .operands = "[ROOT...]",
    .operand_kind = OperandKind::other,
    .details =
        R"(Gives each root with its rules and how much of the period it was observed, every change with what
became of it, every decision with who made it and why, the gaps, and the last checkpoint. The exit code
is that of 'drift' for the same period.)",
    .option_groups = {{"Options",
                       {{"since", "TIME", "When the period starts (RFC 3339, or 7d)"},
                        {"until", "TIME", "When it ends (default: now)"},
                        {"format", "F", "html (the default) for one self-contained page, csv or json",
                         all_names<ReportFormat>()},
                        wait_option}},
                      fleet_options},
    .examples =
        "digestry report --since 7d > week.html\n"
        "digestry report releases --since 2026-01-01 --until 2026-04-01 --format csv",
    .judge = run_report};

}  // namespace digestry::cli
