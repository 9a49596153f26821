#include "daemon/log.hpp"

#include <atomic>
#include <cstdio>

#include "digestry/base/time.hpp"
#include "digestry/text/secret.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::daemon {
namespace {

std::atomic<LogLevel> least_urgent_logged = LogLevel::info;

}  // namespace

void set_log_level(LogLevel level) {
  least_urgent_logged = level;
}

void log_line(LogLevel level, std::string_view message) {
  if (level <= least_urgent_logged) {
    // The time is cut to milliseconds. One call writes the line, so that threads cannot mix theirs.
    const std::string line = fmt::format("{:.23}Z {}: {}\n", format_time(now()), name_of(level),
                                         printable(without_passwords(message)));
    std::fputs(line.c_str(), stderr);
  }
}

}  // namespace digestry::daemon
