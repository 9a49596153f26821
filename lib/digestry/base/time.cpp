#include "digestry/base/time.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cmath>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline base {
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
constexpr year first_year{1700};
constexpr year last_year{2250};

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

std::optional<Timestamp> read_time(std::string_view text) {
  const bool is_date = text.size() == std::string_view("2000-01-01").size();
  const auto time =
      if_input_allows([&] { return DateTime::parse(std::string(text) + (is_date ? "T00:00:00Z" : "")); });
  if (!time || time->written < sys_days(first_year / 1 / 1) ||
      time->written >= sys_days((last_year + years{1}) / 1 / 1)) {
    return std::nullopt;
  }
  return time->written - time->offset;
}

std::atomic<Clock> chosen_clock = +[]() -> Timestamp { return std::chrono::system_clock::now(); };

}  // namespace

Timestamp now() {
  return chosen_clock.load(std::memory_order_relaxed)();
}

Clock set_clock(Clock clock) {
  return chosen_clock.exchange(clock);
}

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
  if (const auto time = read_time(text)) {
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

}  // namespace digestry::inline base
