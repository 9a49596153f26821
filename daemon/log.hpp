#pragma once

#include <fmt/core.h>

#include "digestry/base/names.hpp"

namespace digestry::daemon {

enum class LogLevel { error, warning, info, debug };

constexpr auto names(LogLevel /*tag*/) {
  using enum LogLevel;
  return std::to_array<Named<LogLevel>>(
      {{error, "error"}, {warning, "warning"}, {info, "info"}, {debug, "debug"}});
}

void set_log_level(LogLevel level);

// One line on standard error, whatever bytes the message holds. Any thread may call it.
void log_line(LogLevel level, std::string_view message);

template <typename... Args>
void log(LogLevel level, fmt::format_string<Args...> format, Args&&... args) {
  log_line(level, fmt::format(format, std::forward<Args>(args)...));
}

// For work without which the daemon can go on.
void logging_failure(auto work) {
  try {
    work();
  } catch (const std::exception& error) {
    log_line(LogLevel::error, error.what());
  }
}

}  // namespace digestry::daemon
