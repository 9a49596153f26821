#pragma once

#include <string_view>
#include <vector>

namespace digestry::test {

// A parser, and what must hold of whatever it accepts.
struct FuzzTarget {
  std::string_view name;
  std::string_view seeds;  // A directory of tests/samples.
  void (*parse)(std::string_view input) = nullptr;

  // False if the input is refused with an Error. Any other exception is a finding, and passes through.
  bool accepts(std::string_view input) const;
};

std::vector<FuzzTarget> fuzz_targets();

}  // namespace digestry::test
