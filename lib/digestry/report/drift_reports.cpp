#include <algorithm>
#include <set>

#include "digestry/base/process.hpp"
#include "digestry/report/report.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::report {
namespace {

// One thing to report, in printable text.
struct ReportLine {
  enum class Weight { drift, doubt, remark };

  Weight weight = Weight::drift;
  std::string root;
  std::string path;
  std::string what;
  std::string seen;
  std::string from;
  std::string to;
  std::string note;
};

std::string first_digest(const std::optional<Version>& version) {
  const std::vector<DigestView> digests = version ? version->digests.members() : std::vector<DigestView>();
  return digests.empty()
             ? ""
             : fmt::format("{}:{}", digests.front().algorithm.name(), to_hex(digests.front().bytes));
}

ReportLine line_of(const Change& change, ReportLine::Weight weight) {
  std::vector<std::string> notes;
  if (change.old_path) {
    notes.push_back("from " + change.old_path->bytes());
  }
  if (change.described_by) {
    notes.push_back("not as " + change.described_by->bytes() + " says");
  } else if (change.from && change.to && change.from->mode != change.to->mode) {
    notes.push_back(fmt::format("mode {} to {}", change.from->mode.octal(), change.to->mode.octal()));
  }
  if (!change.revocation.empty()) {
    notes.push_back(change.revocation);
  }
  if (!change.cause.empty()) {
    notes.push_back(change.cause);
  }
  if (change.reverted) {
    notes.emplace_back(change.how_it_ended());
  }
  if (weight == ReportLine::Weight::remark) {
    notes.emplace_back("allowed");
  }
  for (const PartChange& part : change.parts) {
    notes.push_back(fmt::format("{} {}", name_of(part.kind), part.name));
  }
  return {weight,
          printable(api::root_of_host(change.host, change.root)),
          printable((change.repository.value_or(RelativePath()) / change.path).shown()),
          std::string(name_of(change.kind)),
          change.seen ? format_time(*change.seen) : "",
          first_digest(change.from),
          first_digest(change.to),
          printable(join(notes, "; "))};
}

std::vector<ReportLine> report_lines(const api::DriftAnswer& answer) {
  using enum ReportLine::Weight;
  std::vector<ReportLine> lines;
  for (const Change& change : answer.changes) {
    lines.push_back(line_of(change, drift));
  }
  for (const index::Problem& problem : answer.problems) {
    lines.push_back({.weight = doubt,
                     .root = printable(api::root_of_host(problem.host, problem.root)),
                     .path = printable(problem.path.shown()),
                     .what = "not-checked",
                     .note = printable(problem.cause)});
  }
  if (answer.filtered > 0) {
    lines.push_back({.weight = remark,
                     .what = "filtered",
                     .note = counted(answer.filtered, "change") + " hidden by the filter"});
  }
  for (const Change& change : answer.allowed) {
    lines.push_back(line_of(change, remark));
  }
  for (const index::Gap& gap : answer.gaps) {
    lines.push_back({.weight = remark,
                     .root = printable(api::root_of_host(gap.host, gap.root)),
                     .what = "gap",
                     .seen = format_time(gap.from),
                     .note = fmt::format("{} until {}", name_of(gap.cause),
                                         gap.until ? format_time(*gap.until) : "now")});
  }
  return lines;
}

// As text or an attribute's value, in XML or HTML.
std::string markup_escaped(std::string_view printable_text) {
  std::string escaped;
  while (!printable_text.empty()) {
    const std::string_view from = printable_text;
    const auto code = static_cast<std::uint32_t>(take_character(printable_text));
    if (code == '<' || code == '>' || code == '&' || code == '"' || code == '\'') {
      escaped += fmt::format("&#{};", code);
    } else if (code == 0xfffe || code == 0xffff) {
      escaped += fmt::format("\\u{:x}", code);  // XML has no way to hold these.
    } else {
      escaped += from.substr(0, from.size() - printable_text.size());
    }
  }
  return escaped;
}

// Always in quotes, since a spreadsheet may split at semicolons too. An apostrophe keeps it from running a
// formula.
std::string csv_cell(std::string_view text) {
  std::string cell = trim(text).find_first_of("=+-@") == 0 || text.starts_with('\'') ? "\"'" : "\"";
  for (const char byte : text) {
    cell.append(byte == '"' ? 2 : 1, byte);
  }
  return cell + '"';
}

// A root without findings gets one passing case, since many readers take a report without cases for a
// failure.
std::string junit_suite(const std::string& root, const std::vector<ReportLine>& lines) {
  const std::string name = markup_escaped(root);
  std::string cases;
  std::string remarks;
  std::size_t failures = 0;
  std::size_t errors = 0;
  for (const ReportLine& line : lines) {
    if (line.root != root && !line.root.empty()) {
      continue;
    }
    const std::string summary =
        markup_escaped(line.note.empty() ? line.what : fmt::format("{}: {}", line.what, line.note));
    if (line.weight == ReportLine::Weight::remark) {
      remarks += fmt::format("{} {}\n", line.path.empty() ? line.seen : markup_escaped(line.path), summary);
      continue;
    }
    const bool is_drift = line.weight == ReportLine::Weight::drift;
    ++(is_drift ? failures : errors);
    cases += fmt::format(
        "    <testcase classname=\"{0}\" name=\"{1}\"><{2} type=\"{3}\" "
        "message=\"{4}\">{5}</{2}></testcase>\n",
        name, markup_escaped(line.path), is_drift ? "failure" : "error", line.what, summary,
        is_drift ? fmt::format("from {}\nto {}", line.from, line.to) : "");
  }
  return fmt::format(
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\">\n{}{}  </testsuite>\n", name,
      std::max<std::size_t>(failures + errors, 1), failures, errors,
      cases.empty() ? fmt::format("    <testcase classname=\"{}\" name=\"no drift\"/>\n", name) : cases,
      remarks.empty() ? "" : "    <system-out>" + remarks + "</system-out>\n");
}

constexpr std::string_view report_head = R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Drift report</title>
<style>
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { margin: 2rem auto; max-width: 80rem; padding: 0 1rem }
h1 { border-left: .4rem solid; padding-left: .8rem }
.yes { border-color: #2a9d5c } .no { border-color: #d64545 } .unknown { border-color: #d99100 }
table { border-collapse: collapse; width: 100% }
th, td { border-bottom: 1px solid #8884; padding: .3rem .6rem; text-align: left; vertical-align: top }
td { overflow-wrap: anywhere; unicode-bidi: plaintext; white-space: pre-wrap }
.findings td:nth-child(5), .findings td:nth-child(6) { font: 11px/1.8 ui-monospace, monospace; width: 17rem }
.findings td:nth-child(3) { white-space: nowrap }
</style>
)";

std::string html_row(std::string_view tag, std::initializer_list<std::string_view> cells) {
  std::string row = "<tr>";
  for (const std::string_view cell : cells) {
    row += fmt::format("<{0}>{1}</{0}>", tag, markup_escaped(cell));
  }
  return row + "</tr>\n";
}

std::string html_headline(const api::DriftAnswer& answer) {
  if (answer.tally.verdict().is_no()) {
    return fmt::format(R"(<h1 class="no">Drift: {}{}</h1>)", counted(answer.total, "change"),
                       answer.problems.empty() ? "" : ", and there may be more");
  }
  return answer.tally.verdict().is_yes() ? R"(<h1 class="yes">No drift</h1>)"
                                         : R"(<h1 class="unknown">Not all could be checked</h1>)";
}

}  // namespace

void write_drift_as_csv(const api::DriftAnswer& answer, const std::function<void(std::string_view)>& sink) {
  const auto write = [&](const std::vector<ReportLine>& lines) {
    std::string csv;
    for (const ReportLine& line : lines) {
      for (const std::string* const cell :
           {&line.root, &line.path, &line.what, &line.seen, &line.from, &line.to}) {
        csv += csv_cell(*cell) + ',';
      }
      csv += csv_cell(line.note) + "\r\n";
    }
    sink(csv);
  };
  sink("root,path,change,seen,from,to,note\r\n");
  api::for_each_page(answer,
                     [&](const std::vector<Change>& page) { write(report_lines({.changes = page})); });
  write(report_lines({.allowed = answer.allowed,
                      .problems = api::all_problems(answer),
                      .gaps = answer.gaps,
                      .filtered = answer.filtered}));
}

std::string drift_as_junit(const api::DriftAnswer& answer) {
  const std::vector<ReportLine> lines = report_lines(answer);
  std::string xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"digestry drift\">\n";
  // A fleet's silent host has a line, and no root.
  std::set<std::string> suites;
  for (const api::RootStatus& status : answer.roots) {
    suites.insert(printable(api::root_of_host(status.host, status.root.settings.name)));
  }
  std::ranges::for_each(lines, [&](const ReportLine& line) { suites.insert(line.root); });
  suites.erase("");
  for (const std::string& suite : suites) {
    xml += junit_suite(suite, lines);
  }
  return xml + "</testsuites>\n";
}

std::string drift_as_html(const api::DriftAnswer& answer) {
  std::string html =
      fmt::format("{}{}\n<p>Coverage: {}.</p>\n<p>Made by digestry {} at {}.</p>\n<h2>Roots</h2>\n<table>\n",
                  report_head, html_headline(answer), markup_escaped(printable(answer.tally.summary())),
                  version(), format_time(now()));
  html += html_row("th", {"Root", "Path", "Policy", "Holds", "Every byte last read"});
  for (const api::RootStatus& status : answer.roots) {
    const index::Root& root = status.root;
    html += html_row("td", {printable(api::root_of_host(status.host, root.settings.name)),
                            printable(root.path.bytes()), name_of(root.settings.policy),
                            counted(root.amount.files, "file") + ", " + human_size(root.amount.bytes),
                            root.read_at ? format_time(*root.read_at) : "never"});
  }
  html += "</table>\n";
  if (const std::vector<ReportLine> lines = report_lines(answer); !lines.empty()) {
    html += "<h2>Findings</h2>\n<table class=\"findings\">\n" +
            html_row("th", {"Root", "Path", "Change", "Seen", "From", "To", "Note"});
    for (const ReportLine& line : lines) {
      html += html_row("td", {line.root, line.path, line.what, line.seen, line.from, line.to, line.note});
    }
    html += "</table>\n";
  }
  return html + "</html>\n";
}

}  // namespace digestry::report
