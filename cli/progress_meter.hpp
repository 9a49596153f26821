#pragma once

#include <functional>
#include <thread>

#include "digestry/base/progress.hpp"

namespace digestry::cli {

struct Gauge {
  Amount done;
  std::uint64_t expected_bytes = 0;  // Zero if not known.
};

// Shows a line on standard error for as long as it lives, if that is a terminal and the work is slow.
class ProgressMeter {
 public:
  // Adds up what there is to do, in a thread of its own, and only once the work has proved slow.
  using Survey = std::function<void(Progress& total)>;

  explicit ProgressMeter(std::function<Gauge()> read, Survey survey = {});

 private:
  std::jthread m_painter;
};

}  // namespace digestry::cli
