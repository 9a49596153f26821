#pragma once

#include "digestry/service/api/questions.hpp"

namespace digestry {

// In Prometheus's text format.
std::string status_as_metrics(const StatusAnswer& status);

}  // namespace digestry
