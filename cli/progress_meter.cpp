#include "cli/progress_meter.hpp"

#include <unistd.h>

#include <atomic>
#include <cmath>
#include <cstdio>

#include "cli/terminal.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/time.hpp"
#include "digestry/base/waiting.hpp"

namespace digestry::cli {
namespace {

constexpr Duration time_before_showing = std::chrono::milliseconds{400};
constexpr Duration time_between_frames = std::chrono::milliseconds{150};

std::string time_left(double seconds) {
  constexpr double minute = 60;
  if (seconds < 2 * minute) {
    return fmt::format("{:.0f} s", std::ceil(seconds));
  }
  return seconds < 2 * minute * minute ? fmt::format("{:.0f} min", seconds / minute)
                                       : fmt::format("{:.1f} h", seconds / minute / minute);
}

// "1,204 files, 310 MB of 1.3 GB, 520 MB/s, 2 s left".
std::string describe_progress(const Gauge& gauge, double seconds) {
  const double rate = static_cast<double>(gauge.done.bytes) / seconds;
  const std::string files = counted(gauge.done.files, "file");
  const std::string speed = human_size(static_cast<std::uint64_t>(rate));
  if (gauge.expected_bytes < gauge.done.bytes || gauge.done.bytes == 0) {
    return fmt::format("{}, {}, {}/s", files, human_size(gauge.done.bytes), speed);
  }
  return fmt::format("{}, {} of {}, {}/s, {} left", files, human_size(gauge.done.bytes),
                     human_size(gauge.expected_bytes), speed,
                     time_left(static_cast<double>(gauge.expected_bytes - gauge.done.bytes) / rate));
}

void show_progress(const std::stop_token& stop, const std::function<Gauge()>& read,
                   const ProgressMeter::Survey& survey) {
  const Deadline began = deadline_in({});
  if (!pause_for(time_before_showing, stop)) {
    return;
  }
  Progress total;
  std::atomic<std::uint64_t> surveyed_bytes = 0;
  const std::jthread surveyor([&] {
    try {
      if (survey) {
        survey(total);
        surveyed_bytes = total.done().bytes;
      }
    } catch (const std::exception&) {
      // Do without an estimate. The work itself reports what is wrong.
    }
  });
  do {
    Gauge gauge = read();
    gauge.expected_bytes = surveyed_bytes > 0 ? surveyed_bytes.load() : gauge.expected_bytes;
    const std::chrono::duration<double> elapsed = deadline_in({}) - began;
    if (gauge.done.files > 0 || gauge.done.bytes > 0) {
      ::dprintf(STDERR_FILENO, "\r\x1b[K%s", describe_progress(gauge, elapsed.count()).c_str());
    }
  } while (pause_for(time_between_frames, stop));
  ::dprintf(STDERR_FILENO, "\r\x1b[K");
  total.cancel();
}

}  // namespace

ProgressMeter::ProgressMeter(std::function<Gauge()> read, Survey survey) {
  if (errors_go_to_terminal()) {
    m_painter = std::jthread([read = std::move(read), survey = std::move(survey)](
                                 const std::stop_token& stop) { show_progress(stop, read, survey); });
  }
}

}  // namespace digestry::cli
