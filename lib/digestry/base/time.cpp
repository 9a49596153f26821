#include "digestry/base/time.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "digestry/base/error.hpp"
#include "digestry/base/text.hpp"

namespace digestry {
namespace {

using namespace std::chrono;

struct Unit {
  std::string_view name;
  Duration length;
};

constexpr std::array<Unit, 6> units{
    {{"w", weeks{1}}, {"d", days{1}}, {"h", 1h}, {"m", 1min}, {"s", 1s}, {"ms", 1ms}}};

// Both keep arithmetic on nanoseconds well inside 64 bits.
constexpr Duration longest_duration = years{100};
constexpr int first_year = 1700;
constexpr int last_year = 2250;

std::optional<Duration> read_duration(std::string_view text) {
  double amount = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, amount, std::chars_format::fixed);
  const std::string_view unit_name = stop == end ? "s" : trim({stop, end});
  const auto* const unit = std::ranges::find(units, unit_name, &Unit::name);
  if (error != std::errc{} || unit == units.end() || std::isnan(amount) || amount < 0 ||
      amount * unit->length > longest_duration) {
    return std::nullopt;
  }
  return round<Duration>(amount * unit->length);
}

// Reads the fields of an RFC 3339 time in order, and remembers whether any was wrong.
class TimeReader {
 public:
  explicit TimeReader(std::string_view text) : m_rest(text) {}

  std::optional<Timestamp> read() {
    const year_month_day date{year{digits(4, last_year)}, month(after("-", 12)), day(after("-", 31))};
    if (!m_valid || !date.ok() || date.year() < year{first_year}) {
      return std::nullopt;
    }
    Timestamp time = sys_days{date};
    if (!m_rest.empty()) {
      time += hours{after("Tt ", 23)};
      time += minutes{after(":", 59)};
      time += seconds{after(":", 60)};
      time += fraction();
      time -= zone_offset();
    }
    return m_valid && m_rest.empty() ? std::optional(time) : std::nullopt;
  }

 private:
  int digits(std::size_t count, int largest) {
    const auto number = m_rest.size() < count ? std::nullopt : parse_unsigned(m_rest.substr(0, count));
    m_valid = m_valid && number && *number <= static_cast<std::uint64_t>(largest);
    m_rest.remove_prefix(std::min(count, m_rest.size()));
    return static_cast<int>(number.value_or(0));
  }

  int after(std::string_view separators, int largest) {
    m_valid = m_valid && m_rest.find_first_of(separators) == 0;
    m_rest.remove_prefix(m_rest.empty() ? 0 : 1);
    return digits(2, largest);
  }

  Duration fraction() {
    Duration sum{};
    if (consume(m_rest, ".")) {
      Duration place = 1s;
      do {
        place /= 10;
        sum += digits(1, 9) * place;
      } while (m_rest.find_first_of("0123456789") == 0);
    }
    return sum;
  }

  Duration zone_offset() {
    if (consume(m_rest, "Z") || consume(m_rest, "z")) {
      return {};
    }
    const int sign = m_rest.starts_with('-') ? -1 : 1;
    const hours whole{after("+-", 23)};
    return sign * (whole + minutes{after(":", 59)});
  }

  std::string_view m_rest;
  bool m_valid = true;
};

}  // namespace

std::string format_time(Timestamp time) {
  const sys_days midnight = floor<days>(time);
  const year_month_day date{midnight};
  const hh_mm_ss clock{floor<microseconds>(time - midnight)};
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     clock.subseconds().count());
}

Timestamp parse_time(std::string_view text) {
  if (const auto time = TimeReader(text).read()) {
    return *time;
  }
  // A bare number could be a year or a Unix time as well as an age.
  if (const auto age = read_duration(text); age && !parse_unsigned(text)) {
    return now() - *age;
  }
  throw Error(Failure::usage,
              "'{}' is not a time; write 2026-01-31, 2026-01-31T12:00:00Z or an age such as 2h", text);
}

Duration parse_duration(std::string_view text) {
  if (const auto length = read_duration(text)) {
    return *length;
  }
  throw Error(Failure::usage, "'{}' is not a duration; write a number and ms, s, m, h, d or w", text);
}

std::string format_duration(Duration duration) {
  const auto whole = round<milliseconds>(duration);
  if (whole == 0ms) {
    return "0s";
  }
  const Unit& unit = *std::ranges::find_if(units, [&](const Unit& one) { return whole % one.length == 0s; });
  return fmt::format("{}{}", whole / unit.length, unit.name);
}

}  // namespace digestry
