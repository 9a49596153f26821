#include <cmath>

#include "digestry/api/fleet.hpp"
#include "digestry/base/process.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/report/markup.hpp"
#include "digestry/report/report.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::report {
namespace {

using api::Fate;

std::string time_or(const std::optional<Timestamp>& time, std::string_view otherwise) {
  return time ? format_time(*time) : std::string(otherwise);
}

std::string html_time(const std::optional<Timestamp>& time, std::string_view otherwise = "") {
  const std::string exact = time_or(time, "");
  return time ? fmt::format(R"(<time datetime="{}">{} {}</time>)", exact, exact.substr(0, 10),
                            exact.substr(11, 8))
              : std::string(otherwise);
}

std::string as_html(std::string_view bytes) {
  return markup_escaped(printable(bytes));
}

std::string owner_of(const auto& item) {
  return printable(api::root_of_host(item.host, item.root));
}

std::string name_of_root(const api::ReportedRoot& root) {
  return printable(api::root_of_host(root.status.host, root.status.root.settings.name));
}

std::string all_notes_on(const Change& change) {
  std::vector<std::string> notes = notes_on(change);
  std::ranges::move(notes_on_parts(change), std::back_inserter(notes));
  return printable(join(notes, "; "));
}

double share_of_period(const api::ReportAnswer& report, Duration time) {
  return std::chrono::duration<double>(time) / std::max(report.until - report.since, Duration(1));
}

// Rounded down, so that only the whole period is 100%.
std::string share_observed(const api::ReportAnswer& report, const api::ReportedRoot& root) {
  const double hundredths = std::floor(1e4 * std::min(share_of_period(report, root.observed), 1.0));
  return hundredths == 0 && root.observed > Duration() ? "under 0.01%"
                                                       : fmt::format("{:g}%", hundredths / 100);
}

std::string_view meaning_of(index::GapCause cause) {
  using enum index::GapCause;
  switch (cause) {
    case no_daemon: return "No daemon was watching";
    case events_lost: return "Events were lost";
    case clock_set_back: return "The clock was set back";
    case pruned: return "The journal is pruned";
    case unwatched: return "The root was not watched";
    case unreadable: return "Not all of the root could be read";
    case scan_failed: return "Its scans failed";
    case backlog: return "The daemon was behind";
    case not_taken: break;
  }
  return "The daemon could not take the root";
}

class HtmlReport {
 public:
  HtmlReport(const api::ReportAnswer& report, const Sink& sink) : m_report(report), m_sink(sink) {}

  void write() {
    m_sink(html_head("Integrity report"));
    write_summary();
    write_roots();
    write_timeline();
    table("Not checked", "", {"Root", "Path", "Cause"}, m_report.problems, [](const index::Problem& problem) {
      return html_row("td", {owner_of(problem), printable(problem.path.shown()), printable(problem.cause)});
    });
    table("Changes", "No change was seen.", {"Seen", "Root", "Path", "Change", "What became of it"},
          m_report.changes, change_row);
    table("Decisions", "Nobody decided anything.", {"Time", "Who", "Decision", "Root", "Path", "Why"},
          m_report.decisions, decision_row);
    table("Gaps", "There were none.", {"From", "Until", "Root", "Cause"}, m_report.gaps,
          [&](const index::Gap& gap) {
            return cells({html_time(std::max(gap.from, m_report.since)),
                          html_time(std::min(gap.until.value_or(m_report.until), m_report.until)),
                          gap.root.empty() && gap.host.empty() ? "All" : markup_escaped(owner_of(gap)),
                          std::string(meaning_of(gap.cause))});
          });
    m_sink(m_report.gaps.empty()
               ? ""
               : "<p>A change that was made and undone within a gap is missing from this report.</p>\n");
    table("The journal", "", {"Host", "Last row", "Its hash", "Last checkpoint"}, m_report.journals,
          journal_row);
    m_sink(
        "<p>To hold the journal to a checkpoint that was kept elsewhere: <code>digestry index check "
        "--checkpoint FILE --key PUBLIC.pem</code></p>\n</html>\n");
  }

 private:
  static std::string cells(std::initializer_list<std::string> markup) {
    return "<tr><td>" + join(markup, "</td><td>") + "</td></tr>\n";
  }

  static std::string word(std::string_view text) {
    return fmt::format(R"(<span class="word">{}</span>)", text);
  }

  static std::string short_digest(const std::optional<Version>& version) {
    const std::string digest = first_digest(version);
    return digest.empty() ? "nothing"
                          : fmt::format(R"(<code class="word" title="{}">{}</code>)", digest,
                                        digest.substr(digest.find(':') + 1, 16));
  }

  static std::string change_row(const api::ReportedChange& one) {
    const Change& change = one.change;
    const std::string notes = markup_escaped(all_notes_on(change));
    const bool has_other_bytes = first_digest(change.from) != first_digest(change.to);
    std::string fate =
        fmt::format(R"(<strong class="{0}">{0}</strong> {1})", name_of(one.fate), html_time(one.settled));
    fate += one.fate == Fate::accepted ? " by " + as_html(one.decision.actor) : "";
    fate += one.decision.reason.empty() ? "" : "\n<small>" + as_html(one.decision.reason) + "</small>";
    return cells({html_time(change.seen), markup_escaped(owner_of(change)),
                  as_html(change.full_path().shown()),
                  word(name_of(change.kind)) +
                      (has_other_bytes ? fmt::format("\n<small>{} to {}</small>", short_digest(change.from),
                                                     short_digest(change.to))
                                       : "") +
                      (notes.empty() ? "" : "\n<small>" + notes + "</small>"),
                  fate});
  }

  static std::string decision_row(const index::Event& event) {
    return cells({html_time(event.time), as_html(event.decision.actor), word(name_of(event.kind)),
                  markup_escaped(owner_of(event)),
                  event.change ? as_html(event.change->full_path().shown()) : "",
                  event.decision.reason.empty() ? "<small>No reason was given.</small>"
                                                : as_html(event.decision.reason)});
  }

  static std::string journal_row(const api::HostJournal& journal) {
    const index::JournalState& state = journal.state;
    return cells({as_html(journal.host), with_commas(state.rows), "<code>" + as_html(state.hash) + "</code>",
                  state.checkpoint_row
                      ? fmt::format("{} at row {}, by {}", html_time(state.checkpoint_time),
                                    with_commas(*state.checkpoint_row), as_html(state.checkpoint_actor))
                      : "None, so a rewritten history would not show."});
  }

  // Without `if_empty`, an empty one is left out.
  void table(std::string_view heading, std::string_view if_empty,
             std::initializer_list<std::string_view> columns, const auto& items, const auto& row_of) {
    if (items.empty()) {
      m_sink(if_empty.empty() ? "" : fmt::format("<h2>{}</h2>\n<p>{}</p>\n", heading, if_empty));
      return;
    }
    m_sink(fmt::format("<h2>{}</h2>\n<table>\n<thead>{}</thead>\n", heading, html_row("th", columns)));
    std::ranges::for_each(items, [&](const auto& item) { m_sink(row_of(item)); });
    m_sink("</table>\n");
  }

  void write_summary() {
    const Verdict verdict = m_report.tally.verdict();
    const std::string_view unless_yes =
        verdict.is_no() ? "There was drift that nobody accepted" : "Not all could be checked";
    std::string_view if_yes =
        m_report.changes.empty() ? "No change was seen" : "Every change that was seen is accounted for";
    if (std::ranges::count(m_report.changes, Fate::open, &api::ReportedChange::fate) > 0) {
      if_yes = "The watched roots had no drift, but one that had some is no longer watched";
    }
    std::vector<std::string> fates;
    for (const auto& [fate, name] : names(Fate())) {
      if (const auto count = std::ranges::count(m_report.changes, fate, &api::ReportedChange::fate);
          count > 0) {
        fates.push_back(fmt::format("{} {}", with_commas(count), name));
      }
    }
    m_sink(fmt::format("<p>Integrity report</p>\n<h1 class=\"{}\">{}</h1>\n<dl>\n",
                       name_of(verdict.agreement()), verdict.is_yes() ? if_yes : unless_yes));
    const auto fact = [&](std::string_view term, const std::string& markup) {
      m_sink(fmt::format("<dt>{}</dt><dd>{}</dd>\n", term, markup));
    };
    fact(
        m_report.is_of_fleet ? "Hosts" : "Host",
        join(each_converted(m_report.journals, [](const api::HostJournal& one) { return as_html(one.host); }),
             ", "));
    fact("Period",
         fmt::format("{} to {} (all times are UTC)", html_time(m_report.since), html_time(m_report.until)));
    fact("Changes", fates.empty() ? "None" : join(fates, ", "));
    fact("Decisions", with_commas(m_report.decisions.size()));
    fact("Gaps", m_report.gaps.empty()
                     ? "None"
                     : counted(m_report.gaps.size(), "time") + " in which not all was observed");
    fact("Coverage", as_html(m_report.tally.summary()));
    fact("Made",
         fmt::format("{} on {}, by digestry {}", html_time(now()), as_html(m_report.host), version()));
    m_sink("</dl>\n");
  }

  void write_roots() {
    table("Roots", "", {"Root", "Path", "Rules today", "Holds today", "Observed", "Every byte last read"},
          m_report.roots, [&](const api::ReportedRoot& one) {
            const index::Root& root = one.status.root;
            const bool is_known = !(one.is_retired && m_report.is_of_fleet);
            return cells({markup_escaped(name_of_root(one)) +
                              (one.is_retired ? "\n<small>No longer watched</small>" : ""),
                          is_known ? as_html(root.path.bytes()) : "",
                          is_known ? markup_escaped(index::spell_rules(root.settings)) : "",
                          is_known ? word(counted(root.amount.files, root.settings.kind->item) + ", " +
                                          human_size(root.amount.bytes))
                                   : "",
                          word(share_observed(m_report, one)),
                          html_time(root.read_at, is_known ? "Never" : "")});
          });
  }

  static constexpr int timeline_width = 1000;

  int position_of(Timestamp time) const {
    return static_cast<int>(
        timeline_width *
        share_of_period(m_report, std::clamp(time, m_report.since, m_report.until) - m_report.since));
  }

  // At least wide enough to see.
  std::string bar(std::string_view style, int from, int until, int top, int height) const {
    const int width = std::max(until - from, 3);
    return fmt::format(R"(<rect class="{}" x="{}" y="{}" width="{}" height="{}"/>)", style,
                       std::min(from, timeline_width - width), top, width, height);
  }

  std::string timeline_of(const api::ReportedRoot& root) const {
    const auto is_of_root = [&](const auto& one) {
      return one.host == root.status.host && one.root == root.status.root.settings.name;
    };
    std::set<std::string> observed;  // Sets, since many fall on one spot.
    std::set<std::string> marks;
    for (const index::Span& span : m_report.spans) {
      if (is_of_root(span)) {
        observed.insert(bar("observed", position_of(span.from),
                            position_of(span.until.value_or(m_report.until)), 10, 10));
      }
    }
    for (const api::ReportedChange& one : m_report.changes) {
      if (const int at = position_of(one.change.seen.value_or(m_report.until)); is_of_root(one.change)) {
        const bool is_alarm = one.fate == Fate::open || one.fate == Fate::put_back;
        marks.insert(bar(is_alarm ? "alarm" : "settled", at, at, 0, 8));
      }
    }
    // An alarm is drawn last.
    return bar("unobserved", 0, timeline_width, 10, 10) +
           join(std::vector(observed.begin(), observed.end()), "") +
           join(std::vector(marks.rbegin(), marks.rend()), "");
  }

  void write_timeline() {
    m_sink("<h2>Timeline</h2>\n<p><small>");
    for (const auto& [style, meaning] : {std::pair("observed", "Observed"),
                                         {"unobserved", "Not observed"},
                                         {"alarm", "Drift"},
                                         {"settled", "Any other change"}}) {
      m_sink(fmt::format(
          R"(<svg class="key" viewBox="0 0 1 1"><rect class="{}" width="1" height="1"/></svg> {})", style,
          meaning));
    }
    m_sink("</small></p>\n");
    for (const api::ReportedRoot& root : m_report.roots) {
      m_sink(fmt::format(
          R"(<figure><figcaption>{0}</figcaption><svg viewBox="0 0 {1} 20" preserveAspectRatio="none" role="img" aria-label="Observed for {2} of the period">{3}</svg></figure>)"
          "\n",
          markup_escaped(name_of_root(root)), timeline_width, share_observed(m_report, root),
          timeline_of(root)));
    }
    m_sink(fmt::format("<div class=\"axis\">{}{}{}</div>\n", html_time(m_report.since),
                       html_time(m_report.since + (m_report.until - m_report.since) / 2),
                       html_time(m_report.until)));
  }

  const api::ReportAnswer& m_report;
  const Sink& m_sink;
};

}  // namespace

void write_report_as_html(const api::ReportAnswer& report, const Sink& sink) {
  HtmlReport(report, sink).write();
}

void write_report_as_csv(const api::ReportAnswer& report, const Sink& sink) {
  sink("record,time,until,root,path,what,from,to,outcome,actor,reason,note\r\n");
  sink(csv_row({"report", format_time(report.since), format_time(report.until), "", "",
                printable(report.host), "", "", name_of(report.tally.verdict().agreement()), "", "",
                printable(report.tally.summary())}));
  for (const api::ReportedRoot& one : report.roots) {
    const index::Root& root = one.status.root;
    sink(csv_row({"root", "", "", name_of_root(one), printable(root.path.bytes()),
                  index::spell_rules(root.settings), "", "", one.is_retired ? "unwatched" : "", "", "",
                  fmt::format("observed for {} of the period; every byte last read: {}",
                              share_observed(report, one), time_or(root.read_at, "never"))}));
  }
  for (const index::Problem& problem : report.problems) {
    sink(csv_row({"not-checked", "", "", owner_of(problem), printable(problem.path.shown()),
                  name_of(problem.kind), "", "", "", "", "", printable(problem.cause)}));
  }
  for (const auto& [change, fate, settled, decision] : report.changes) {
    sink(csv_row({"change", time_or(change.seen, ""), time_or(settled, ""), owner_of(change),
                  printable(change.full_path().shown()), name_of(change.kind), first_digest(change.from),
                  first_digest(change.to), name_of(fate), printable(decision.actor),
                  printable(decision.reason), all_notes_on(change)}));
  }
  for (const index::Event& event : report.decisions) {
    const Change change = event.change.value_or(Change());
    sink(csv_row({"decision", format_time(event.time), "", owner_of(event),
                  event.change ? printable(change.full_path().shown()) : "", name_of(event.kind),
                  first_digest(change.from), first_digest(change.to), "", printable(event.decision.actor),
                  printable(event.decision.reason), all_notes_on(change)}));
  }
  for (const index::Gap& gap : report.gaps) {
    sink(csv_row({"gap", format_time(gap.from), time_or(gap.until, ""), owner_of(gap), "", name_of(gap.cause),
                  "", "", "", "", "", meaning_of(gap.cause)}));
  }
  for (const auto& [host, state] : report.journals) {
    sink(csv_row({"checkpoint", time_or(state.checkpoint_time, ""), "", "", "", printable(host), "", "", "",
                  printable(state.checkpoint_actor), "",
                  fmt::format("{}; the journal ends at row {} with the hash {}",
                              state.checkpoint_row ? fmt::format("at row {}", *state.checkpoint_row) : "none",
                              state.rows, printable(state.hash))}));
  }
}

std::string event_as_csv(const index::Event& event) {
  const Change change = event.change.value_or(Change());
  return csv_row({std::to_string(event.sequence), format_time(event.time), name_of(event.kind),
                  printable(event.root), event.change ? printable(change.path.shown()) : "",
                  event.change ? name_of(change.kind) : "", first_digest(change.from),
                  first_digest(change.to), printable(event.decision.actor), printable(event.decision.reason),
                  all_notes_on(change)});
}

}  // namespace digestry::report
