#pragma once

#include "digestry/api/drift.hpp"
#include "digestry/api/questions.hpp"
#include "digestry/api/report.hpp"

namespace digestry::report {

using Sink = std::function<void(std::string_view)>;

// These write an answer of `drift` for other programs and for the record. Names are made printable, and then
// escaped for the format. What could not be checked is listed too, so that an incomplete report never looks
// clean.
void write_drift_as_csv(const api::DriftAnswer& answer, const Sink& sink);
void write_drift_as_junit(const api::DriftAnswer& answer, const Sink& sink);
void write_drift_as_html(const api::DriftAnswer& answer, const Sink& sink);

// The report for an assessor. The HTML is one file, for a screen or for paper.
void write_report_as_html(const api::ReportAnswer& report, const Sink& sink);
void write_report_as_csv(const api::ReportAnswer& report, const Sink& sink);

inline constexpr std::string_view log_csv_head =
    "sequence,time,event,root,path,change,from,to,actor,reason,note\r\n";
std::string event_as_csv(const index::Event& event);

// In Prometheus's text format.
std::string status_as_metrics(const api::StatusAnswer& status);

}  // namespace digestry::report
