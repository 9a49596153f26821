#pragma once

#include <chrono>
#include <string>

namespace digestry {

// A time as a document states it, in any year from 0 to 9999. It is for hashing; see time.hpp for our own
// clock.
struct DateTime {
  std::chrono::sys_time<std::chrono::microseconds> written;  // As if it were UTC.
  std::chrono::minutes offset{};

  // RFC 3339, and ISO 8601's offsets without a colon. Throws if there is no zone.
  static DateTime parse(std::string_view text);

  // In UTC, with a half rounded up.
  std::string to_the_second() const;
  std::string to_the_millisecond() const;
};

}  // namespace digestry
