#include <algorithm>
#include <set>

#include "cli/command.hpp"
#include "cli/index_connection.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/api/caveats.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/report/report.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

std::string scope_of(const api::DriftAnswer& answer, const api::Place& asked) {
  if (std::set<std::string> hosts; answer.roots.empty() || !answer.roots.front().host.empty()) {
    std::ranges::for_each(answer.roots, [&](const api::RootStatus& root) { hosts.insert(root.host); });
    std::ranges::for_each(answer.problems,
                          [&](const index::Problem& problem) { hosts.insert(problem.host); });
    hosts.erase("");  // A problem of the database itself.
    return fmt::format("{} on {}", counted(answer.roots.size(), "root"), counted(hosts.size(), "host"));
  }
  if (answer.roots.size() != 1) {
    return counted(answer.roots.size(), "root");
  }
  const index::Root& root = answer.roots.front().root;
  return printable(asked.empty() || asked.path == root.path ? root.settings.name : asked.name);
}

// What is worth knowing, but is not drift.
void print_harmless(const api::DriftAnswer& answer, bool with_roots) {
  Listing files;
  for (const Change& change : answer.allowed) {
    files.add(Severity::note, "reformatted",
              fmt::format("  {}  {}", paint(Tone::faint, "reformatted, as allowed"),
                          shown_change(change, with_roots)));
  }
  for (const api::PendingFile& file : answer.pending) {
    const std::string_view state = file.until ? "waiting" : "settling";
    files.add(
        Severity::note, state,
        fmt::format("  {}  {}{}", paint(Tone::faint, state),
                    shown_place(with_roots ? api::root_of_host(file.host, file.root) : "", file.path),
                    file.until ? paint(Tone::faint, fmt::format("  (until {}; {})", shown_time(*file.until),
                                                                printable(file.cause)))
                               : ""));
  }
  files.finish();
  Listing caveats;
  for (const std::string& caveat : api::shared_caveats(answer.roots)) {
    caveats.add(Severity::note, "", paint(Tone::faint, printable(caveat)));
  }
  caveats.finish();
}

void print_drift(const api::DriftAnswer& answer, const api::DriftRequest& request) {
  const std::string scope = scope_of(answer, request.place);
  std::string sentence = fmt::format("not all of {} could be checked", scope);
  if (answer.tally.verdict().is_yes()) {
    sentence =
        fmt::format("no drift in {}{}", scope, answer.filtered > 0 ? " that the filter lets through" : "");
  } else if (answer.tally.verdict().is_no()) {
    sentence = fmt::format("{} in {}{}", counted(answer.total, "change"), scope,
                           answer.problems.empty() ? "" : ", and there may be more");
  }
  print_verdict(answer.tally, {"clean", "drift"}, sentence);
  if (request.since || request.until) {
    say("  Period: {}{}.", request.since ? shown_time(*request.since) + " to " : "up to ",
        shown_time(request.until.value_or(now())));
  }
  const bool with_roots = answer.roots.size() != 1 || !answer.roots.front().host.empty();
  std::optional<Change> open;
  bool has_revoked = false;
  Listing changes;
  api::for_each_page(answer, [&](const std::vector<Change>& page) {
    list_changes(changes, page, with_roots);
    for (const Change& change : page) {
      if (change.kind == ChangeKind::revoked) {
        has_revoked |= !change.reverted;
      } else if (!open && !change.reverted && !change.described_by) {
        open = change;
      }
    }
  });
  changes.finish();
  if (answer.filtered > 0) {
    say("{}",
        paint(Tone::doubtful, fmt::format("The filter hides {}.", counted(answer.filtered, "other change"))));
  }
  print_harmless(answer, with_roots);
  for (const api::GivenUpRoot& one : answer.given_up) {
    say("{}",
        paint(Tone::doubtful,
              printable(fmt::format("{} was given up by {} at {}: {}.", api::root_of_host(one.host, one.root),
                                    one.decision.actor, shown_time(one.time), one.decision.reason))));
  }
  print_listings(answer.spans);
  print_gaps(answer.gaps);
  if (has_revoked && !request.until) {
    say("Remove what is revoked. If it is sound after all: digestry revoke --undo FILE");
  }
  if (open && !request.until) {
    say("If that is as it should be{}: digestry accept {} [PATH...] --reason TEXT",
        open->host.empty() ? "" : ", then on " + printable(open->host), shell_word(open->root));
  }
}

enum class DriftFormat { text, json, csv, junit, html };

constexpr auto names(DriftFormat /*tag*/) {
  using enum DriftFormat;
  return std::to_array<Named<DriftFormat>>(
      {{text, "text"}, {json, "json"}, {csv, "csv"}, {junit, "junit"}, {html, "html"}});
}

api::DriftRequest drift_request(const Arguments& arguments) {
  api::DriftRequest request{question_options(arguments)};
  request.place = arguments.operands().empty() ? api::Place() : api::place_of(arguments.operands().front());
  request.sweep = arguments.flag("sweep");
  request.full = arguments.flag("full");
  request.filter = change_filter(arguments);
  request.since = parsed_option(arguments, "since", parse_time);
  request.until = parsed_option(arguments, "until", parse_time);
  if (arguments.flag("strict") && std::max(request.since, request.until) > now()) {
    throw Error(Failure::usage, "--strict cannot vouch for a time that is still to come");
  }
  return request;
}

Verdict report_drift(api::DriftAnswer answer, const api::DriftRequest& request, DriftFormat format,
                     bool is_strict) {
  if (is_strict && !answer.gaps.empty()) {
    const index::Gap& gap = answer.gaps.front();
    answer.problems.push_back(
        {gap.root.empty() && gap.host.empty() ? answer.roots.front().root.settings.name : gap.root,
         {},
         index::ProblemKind::behind,
         "the journal has gaps in that time",
         gap.host});
    answer.tally.count(Outcome::unverifiable, "unwatched for a time");
  }
  answer.period = {request.since, request.until};
  switch (format) {
    case DriftFormat::text: print_drift(answer, request); break;
    case DriftFormat::json: api::write_json(answer, write_output); break;
    case DriftFormat::csv: report::write_drift_as_csv(answer, write_output); break;
    case DriftFormat::junit: report::write_drift_as_junit(answer, write_output); break;
    case DriftFormat::html: report::write_drift_as_html(answer, write_output); break;
  }
  complain_of(api::all_problems(answer));
  return answer.tally.verdict();
}

Verdict run_drift(const Arguments& arguments) {
  const DriftFormat format = named_option<DriftFormat>(arguments, "format")
                                 .value_or(arguments.flag("json") ? DriftFormat::json : DriftFormat::text);
  const api::DriftRequest request = drift_request(arguments);
  const bool is_strict = arguments.flag("strict");
  if (arguments.flag("fleet")) {
    fleet::FleetView fleet = fleet_view(arguments);
    return report_drift(fleet.drift(request.place.name, request.since, request.filter), request, format,
                        is_strict);
  }
  IndexConnection index(arguments);
  return report_drift(index.ask_in_pages(request), request, format, is_strict);
}

}  // namespace

const Command drift_command{
    .name = "drift",
    .summary = "List what differs from the baseline",
    .operands = "[ROOT]",
    .operand_kind = OperandKind::other,
    .details =
        R"(ROOT is a root's name, or a path at or under one; without it, every root. The answer includes each
write that finished before the question, or says that it is incomplete.)",
    .option_groups =
        {{"Options",
          {{"full", "", "Read every byte, which also finds bit rot"},
           {"sweep", "", "Compare every file's size and times, rather than trust a daemon's events"},
           {"format", "F", "text (the default), json, csv, junit, or html for one self-contained page",
            all_names<DriftFormat>()},
           wait_option}},
         {"Looking at the past",
          {{"since", "TIME", "Also list what changed since TIME and was put back (RFC 3339, or 7d)"},
           {"until", "TIME", "List the drift as it was at TIME, rather than now"},
           {"strict", "",
            "With --since or --until, a time in which nothing was watching makes the answer incomplete"}}},
         filter_options,
         fleet_options},
    .examples =
        "digestry drift\n"
        "digestry drift releases --full\n"
        "digestry drift /etc/nginx --since 7d --json",
    .judge = run_drift};

}  // namespace digestry::cli
