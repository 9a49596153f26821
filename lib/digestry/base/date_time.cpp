#include <fmt/compile.h>

#include <algorithm>
#include <ctime>

#include "digestry/base/error.hpp"
#include "digestry/base/time.hpp"

namespace digestry::inline base {
namespace {

namespace chrono = std::chrono;

class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : m_text(text), m_rest(text) {}

  bool is_done() const { return m_rest.empty(); }
  bool is_at_digit() const { return !is_done() && m_rest.front() >= '0' && m_rest.front() <= '9'; }

  bool take(std::string_view choices) {
    const bool is_there = !is_done() && choices.find(m_rest.front()) != std::string_view::npos;
    m_rest.remove_prefix(is_there ? 1 : 0);
    return is_there;
  }

  // Reads a number, which one of `separators` has to follow if any are given.
  int number(int digits, int most, std::string_view separators = {}) {
    int value = 0;
    for (; digits > 0 && is_at_digit(); --digits, m_rest.remove_prefix(1)) {
      value = 10 * value + (m_rest.front() - '0');
    }
    require(digits == 0 && value <= most && (separators.empty() || take(separators)));
    return value;
  }

  void require(bool holds) const {
    if (!holds) {
      throw Error(Failure::malformed, "'{}' is not a time such as 2026-01-31T12:00:00Z",
                  m_text.substr(0, 100));
    }
  }

 private:
  std::string_view m_text;
  std::string_view m_rest;
};

std::string spell_utc(chrono::sys_time<chrono::milliseconds> time, bool with_fraction) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(time - day);
  std::string text = fmt::format(
      FMT_COMPILE("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z"), static_cast<int>(date.year()),
      static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), clock.hours().count(),
      clock.minutes().count(), clock.seconds().count(), clock.subseconds().count());
  return with_fraction ? text : text.erase(text.find('.'), std::string_view(".000").size());
}

}  // namespace

DateTime DateTime::parse(std::string_view text) {
  TimeScanner in(text);
  const chrono::year year(in.number(4, 9999, "-"));
  const chrono::month month(in.number(2, 12, "-"));
  const chrono::year_month_day date(year, month, chrono::day(in.number(2, 31, "Tt ")));
  in.require(date.ok());
  DateTime time{chrono::sys_days(date)};
  time.written += chrono::hours(in.number(2, 23, ":"));
  time.written += chrono::minutes(in.number(2, 59, ":"));
  time.written += chrono::seconds(in.number(2, 59));
  if (in.take(".")) {
    in.require(in.is_at_digit());
    for (int weight = 100'000; in.is_at_digit(); weight /= 10) {
      time.written += chrono::microseconds(weight * in.number(1, 9));
    }
  }
  if (in.is_done()) {
    throw Error(Failure::malformed, "the time '{}' has no zone", text.substr(0, 100));
  }
  if (!in.take("Zz")) {
    const bool is_west = in.take("-");
    in.require(is_west || in.take("+"));
    time.offset = chrono::hours(in.number(2, 23));
    time.offset += chrono::minutes(in.take(":") || !in.is_done() ? in.number(2, 59) : 0);
    time.offset *= is_west ? -1 : 1;
  }
  in.require(in.is_done());
  return time;
}

std::string DateTime::to_the_second() const {
  return spell_utc(chrono::floor<chrono::seconds>(written - offset + chrono::milliseconds(500)), false);
}

std::string DateTime::to_the_millisecond() const {
  return spell_utc(chrono::floor<chrono::milliseconds>(written - offset + chrono::microseconds(500)), true);
}

Timestamp parse_mail_time(const std::string& text) {
  std::tm fields{};
  const char* zone = ::strptime(text.c_str() + (text.find(',') + 1), " %d %b %Y %H:%M:%S ", &fields);
  const bool is_utc = zone != nullptr && (std::string_view(zone) == "UTC" || std::string_view(zone) == "GMT");
  if (zone = zone == nullptr || is_utc ? zone : ::strptime(zone, "%z", &fields); zone == nullptr) {
    throw Error(Failure::malformed, "'{}' is not a date", text);
  }
  const std::time_t offset = fields.tm_gmtoff;
  const std::chrono::seconds most = std::chrono::floor<std::chrono::seconds>(Duration::max());
  return Timestamp(std::clamp(std::chrono::seconds(::timegm(&fields) - offset), {}, most));
}

}  // namespace digestry::inline base
