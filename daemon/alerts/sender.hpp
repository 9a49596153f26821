#pragma once

#include "daemon/alerts/receiver.hpp"
#include "digestry/operations/drift/alert_survey.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::daemon {

// Tells the index for whom to queue alerts.
void register_receivers(index::Index& index, const AlertSettings& settings);

// Delivers one channel's queue until it is asked to stop. An alert leaves the queue only once the receiver
// has taken it, so after a failure or a restart it may come twice, but never not at all.
void send_alerts(operations::Workspace& workspace, const AlertSettings& settings, const std::string& host,
                 AlertChannel channel, operations::AlertSurvey& survey, const std::stop_token& stop);

// Tries once, and needs no index.
void alert_failed_start(const AlertSettings& settings, const std::string& host, std::string_view cause);

}  // namespace digestry::daemon
