#pragma once

#include "digestry/api/drift.hpp"
#include "digestry/api/questions.hpp"

namespace digestry::report {

// These write an answer of `drift` for other programs and for the record. Names are made printable, and then
// escaped for the format. What could not be checked is listed too, so that an incomplete report never looks
// clean.
void write_drift_as_csv(const api::DriftAnswer& answer, const std::function<void(std::string_view)>& sink);
std::string drift_as_junit(const api::DriftAnswer& answer);
std::string drift_as_html(const api::DriftAnswer& answer);

// In Prometheus's text format.
std::string status_as_metrics(const api::StatusAnswer& status);

// For the source files of this folder alone.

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

std::vector<ReportLine> report_lines(const api::DriftAnswer& answer);

// As text or an attribute's value, in XML or HTML.
std::string markup_escaped(std::string_view printable_text);

}  // namespace digestry::report
