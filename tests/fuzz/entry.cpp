#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>

#include "tests/fuzz/targets.hpp"

// One program serves for all targets, and FUZZ_TARGET says which it is.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace digestry;
  static const test::FuzzTarget target = [] {
    const std::vector<test::FuzzTarget> all = test::fuzz_targets();
    const char* const name = std::getenv("FUZZ_TARGET");
    const auto named = std::ranges::find(all, name != nullptr ? name : "", &test::FuzzTarget::name);
    if (named == all.end()) {
      throw std::invalid_argument("FUZZ_TARGET names no target");
    }
    return *named;
  }();
  target.accepts({reinterpret_cast<const char*>(data), size});
  return 0;
}
