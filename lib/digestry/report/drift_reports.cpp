#include <algorithm>
#include <set>

#include "digestry/base/file.hpp"
#include "digestry/base/process.hpp"
#include "digestry/report/markup.hpp"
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

ReportLine line_of(const Change& change, ReportLine::Weight weight) {
  std::vector<std::string> notes = notes_on(change);
  if (change.reverted) {
    notes.emplace_back(change.how_it_ended());
  }
  if (weight == ReportLine::Weight::remark) {
    notes.emplace_back("allowed");
  }
  std::ranges::move(notes_on_parts(change), std::back_inserter(notes));
  return {weight,
          printable(api::root_of_host(change.host, change.root)),
          printable(change.full_path().shown()),
          std::string(name_of(change.kind)),
          change.seen ? format_time(*change.seen) : "",
          first_digest(change.from),
          first_digest(change.to),
          printable(join(notes, "; "))};
}

// Those that are not about drift.
std::vector<ReportLine> other_lines(const api::DriftAnswer& answer) {
  using enum ReportLine::Weight;
  std::vector<ReportLine> lines;
  for (const index::Problem& problem : api::all_problems(answer)) {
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

std::string period_in_words(const index::Period& period) {
  const std::string end = format_time(period.until.value_or(now()));
  return fmt::format("The drift as it was at {}{}", end,
                     period.since ? ", and what was put back since " + format_time(*period.since) : "");
}

// A page at a time, so that their number costs no memory.
void for_each_line(const api::DriftAnswer& answer, const index::Period& period,
                   const std::function<void(const ReportLine&)>& visit) {
  api::for_each_page(answer, [&](const std::vector<Change>& page) {
    std::ranges::for_each(page,
                          [&](const Change& change) { visit(line_of(change, ReportLine::Weight::drift)); });
  });
  std::ranges::for_each(other_lines(answer), visit);
  if (period.since || period.until) {
    visit({.weight = ReportLine::Weight::remark,
           .what = "period",
           .seen = format_time(period.until.value_or(now())),
           .note = period_in_words(period)});
  }
}

// Text that is put aside, in a file once it has grown long.
class Spool {
 public:
  struct Stretch {
    std::uint64_t start = 0;
    std::uint64_t end = 0;
  };

  Stretch add(std::string_view text) {
    const Stretch stretch{m_filed + m_tail.size(), m_filed + m_tail.size() + text.size()};
    if (m_tail += text; m_tail.size() > limits::mib) {
      m_file = m_file ? std::move(m_file) : File::temporary();
      m_file.write(m_tail);
      m_filed += std::exchange(m_tail, {}).size();
    }
    return stretch;
  }

  void write(Stretch stretch, const Sink& sink) const {
    for (const std::uint64_t end = std::min(stretch.end, m_filed); stretch.start < end;
         stretch.start = std::min(stretch.start + limits::mib, end)) {
      sink(m_file.read_at(stretch.start, std::min<std::uint64_t>(limits::mib, end - stretch.start)));
    }
    if (stretch.start < stretch.end) {
      sink(std::string_view(m_tail).substr(stretch.start - m_filed, stretch.end - stretch.start));
    }
  }

 private:
  File m_file;
  std::uint64_t m_filed = 0;
  std::string m_tail;
};

class JunitSuite {
 public:
  void add(const std::string& root, const ReportLine& line, Spool& spool) {
    const std::string summary =
        markup_escaped(line.note.empty() ? line.what : fmt::format("{}: {}", line.what, line.note));
    if (line.weight == ReportLine::Weight::remark) {
      m_remarks += fmt::format("{} {}\n", line.path.empty() ? line.seen : markup_escaped(line.path), summary);
      return;
    }
    const bool is_drift = line.weight == ReportLine::Weight::drift;
    ++(is_drift ? m_failures : m_errors);
    const Spool::Stretch added = spool.add(
        fmt::format("    <testcase classname=\"{0}\" name=\"{1}\"><{2} type=\"{3}\" "
                    "message=\"{4}\">{5}</{2}></testcase>\n",
                    markup_escaped(root), markup_escaped(line.path), is_drift ? "failure" : "error",
                    line.what, summary, is_drift ? fmt::format("from {}\nto {}", line.from, line.to) : ""));
    if (!m_cases.empty() && m_cases.back().end == added.start) {
      m_cases.back().end = added.end;
    } else {
      m_cases.push_back(added);
    }
  }

  // A root without findings gets one passing case, since many readers take a report without cases for a
  // failure.
  void write(const std::string& root, const Spool& spool, const Sink& sink) const {
    const std::string name = markup_escaped(root);
    sink(fmt::format("  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\">\n", name,
                     std::max<std::size_t>(m_failures + m_errors, 1), m_failures, m_errors));
    if (m_cases.empty()) {
      sink(fmt::format("    <testcase classname=\"{}\" name=\"no drift\"/>\n", name));
    }
    std::ranges::for_each(m_cases, [&](Spool::Stretch stretch) { spool.write(stretch, sink); });
    sink((m_remarks.empty() ? "" : "    <system-out>" + m_remarks + "</system-out>\n") + "  </testsuite>\n");
  }

 private:
  std::vector<Spool::Stretch> m_cases;
  std::string m_remarks;
  std::size_t m_failures = 0;
  std::size_t m_errors = 0;
};

std::string html_headline(const api::DriftAnswer& answer) {
  if (answer.tally.verdict().is_no()) {
    return fmt::format(R"(<h1 class="no">Drift: {}{}</h1>)", counted(answer.total, "change"),
                       answer.problems.empty() ? "" : ", and there may be more");
  }
  return answer.tally.verdict().is_yes() ? R"(<h1 class="yes">No drift</h1>)"
                                         : R"(<h1 class="unknown">Not all could be checked</h1>)";
}

}  // namespace

void write_drift_as_csv(const api::DriftAnswer& answer, const Sink& sink) {
  sink("root,path,change,seen,from,to,note\r\n");
  for_each_line(answer, answer.period, [&](const ReportLine& line) {
    sink(csv_row({line.root, line.path, line.what, line.seen, line.from, line.to, line.note}));
  });
}

void write_drift_as_junit(const api::DriftAnswer& answer, const Sink& sink) {
  // Each suite starts with its counts, so the cases wait in a file. A fleet's silent host has a line, and no
  // root.
  std::map<std::string, JunitSuite> suites;
  for (const api::RootStatus& status : answer.roots) {
    suites[printable(api::root_of_host(status.host, status.root.settings.name))];
  }
  Spool cases;
  std::vector<ReportLine> of_all;
  for_each_line(answer, answer.period, [&](const ReportLine& line) {
    if (line.root.empty()) {
      of_all.push_back(line);
    } else {
      suites[line.root].add(line.root, line, cases);
    }
  });
  sink("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"digestry drift\">\n");
  for (auto& [root, suite] : suites) {
    std::ranges::for_each(
        of_all, [&, &name = root, &one = suite](const ReportLine& line) { one.add(name, line, cases); });
    suite.write(root, cases, sink);
  }
  sink("</testsuites>\n");
}

void write_drift_as_html(const api::DriftAnswer& answer, const Sink& sink) {
  sink(fmt::format(
      "{}{}\n<p>{}.</p>\n<p>Coverage: {}.</p>\n<p>Made by digestry {} at {}.</p>\n<h2>Roots</h2>\n<table>\n",
      html_head("Drift report"), html_headline(answer), period_in_words(answer.period),
      markup_escaped(printable(answer.tally.summary())), version(), format_time(now())));
  sink(html_row("th", {"Root", "Path", "Policy", "Holds", "Every byte last read"}));
  for (const api::RootStatus& status : answer.roots) {
    const index::Root& root = status.root;
    sink(html_row("td", {printable(api::root_of_host(status.host, root.settings.name)),
                         printable(root.path.bytes()), name_of(root.settings.policy),
                         counted(root.amount.files, "file") + ", " + human_size(root.amount.bytes),
                         root.read_at ? format_time(*root.read_at) : "never"}));
  }
  bool has_findings = false;
  for_each_line(answer, {}, [&](const ReportLine& line) {
    if (!std::exchange(has_findings, true)) {
      sink("</table>\n<h2>Findings</h2>\n<table class=\"findings\">\n" +
           html_row("th", {"Root", "Path", "Change", "Seen", "From", "To", "Note"}));
    }
    sink(html_row("td", {line.root, line.path, line.what, line.seen, line.from, line.to, line.note}));
  });
  sink("</table>\n</html>\n");
}

}  // namespace digestry::report
