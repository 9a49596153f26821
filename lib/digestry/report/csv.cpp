#include "digestry/report/report.hpp"

namespace digestry::report {
namespace {

// Always in quotes, since a spreadsheet may split at semicolons too. An apostrophe keeps it from running a
// formula.
std::string csv_cell(std::string_view text) {
  std::string cell = trim(text).find_first_of("=+-@") == 0 || text.starts_with('\'') ? "\"'" : "\"";
  for (const char byte : text) {
    cell.append(byte == '"' ? 2 : 1, byte);
  }
  return cell + '"';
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
                      .problems = answer.problems,
                      .gaps = answer.gaps,
                      .filtered = answer.filtered}));
}

}  // namespace digestry::report
