#include "digestry/report/report.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::report {
namespace {

std::string first_digest(const std::optional<Version>& version) {
  const std::vector<DigestView> digests = version ? version->digests.members() : std::vector<DigestView>();
  return digests.empty()
             ? ""
             : fmt::format("{}:{}", digests.front().algorithm.name(), to_hex(digests.front().bytes));
}

ReportLine line_of(const Change& change, ReportLine::Weight weight) {
  std::vector<std::string> notes;
  const auto note = [&](bool applies, const std::string& text) {
    if (applies) {
      notes.push_back(printable(text));
    }
  };
  note(change.old_path.has_value(), "from " + change.old_path.value_or(RelativePath()).bytes());
  note(change.described_by.has_value(),
       "not as " + change.described_by.value_or(RelativePath()).bytes() + " says");
  if (change.from && change.to && !change.described_by) {
    note(change.from->mode != change.to->mode,
         fmt::format("mode {} to {}", change.from->mode.octal(), change.to->mode.octal()));
  }
  note(change.reverted, "since put back");
  note(weight == ReportLine::Weight::remark, "allowed");
  for (const PartChange& part : change.parts) {
    note(true, fmt::format("{} {}", name_of(part.kind), part.name));
  }
  return {weight,
          printable(api::root_of_host(change.host, change.root)),
          printable((change.repository.value_or(RelativePath()) / change.path).shown()),
          std::string(name_of(change.kind)),
          change.seen ? format_time(*change.seen) : "",
          first_digest(change.from),
          first_digest(change.to),
          join(notes, "; ")};
}

}  // namespace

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
                     .root = printable(gap.root),
                     .what = "gap",
                     .seen = format_time(gap.from),
                     .note = fmt::format("{} until {}", name_of(gap.cause),
                                         gap.until ? format_time(*gap.until) : "now")});
  }
  return lines;
}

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

}  // namespace digestry::report
