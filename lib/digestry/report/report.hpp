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

}  // namespace digestry::report
