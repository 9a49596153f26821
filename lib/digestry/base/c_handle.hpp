#pragma once

#include <memory>

namespace digestry {

template <auto release>
struct Releaser {
  template <typename T>
  void operator()(T* handle) const {
    release(handle);
  }
};

// Owns a pointer from a C library, and hands it to `release` in the end.
template <typename T, auto release>
using CHandle = std::unique_ptr<T, Releaser<release>>;

}  // namespace digestry
