#pragma once

#include <stop_token>

#include "digestry/base/time.hpp"
#include "digestry/net/http_client.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::daemon {

struct AlertSettings {
  std::vector<std::string> command;  // The program and its arguments. There is no shell.
  std::optional<net::ServerUrl> webhook;
  Duration batch = std::chrono::seconds{5};
  Duration timeout = std::chrono::seconds{60};
};

enum class AlertChannel { command, webhook };

constexpr auto names(AlertChannel /*tag*/) {
  return std::to_array<Named<AlertChannel>>(
      {{AlertChannel::command, "command"}, {AlertChannel::webhook, "webhook"}});
}

// Sends new findings that way until it is asked to stop, if the settings have it. A finding counts as
// delivered once the command has exited with 0 or the webhook has answered with 2xx. So after a failure or a
// restart it may come twice, but never not at all.
void send_alerts(operations::Workspace& workspace, const AlertSettings& settings, AlertChannel channel,
                 const std::stop_token& stop);

struct ScrubSettings {
  Duration interval = std::chrono::days{7};  // Zero is never.
  std::uint64_t bytes_per_second = 20'000'000;
};

// Rereads each root in turn whenever it is due, until it is asked to stop. It only looks: a file that differs
// from the index goes to the root's watcher, which alone says what has happened to it.
void scrub_roots(operations::Workspace& workspace, const ScrubSettings& settings,
                 const std::stop_token& stop);

}  // namespace digestry::daemon
