#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "digestry/digest/digest_set.hpp"

namespace digestry {

// Hashes whole files that are already in memory, many to a call, so that an implementation may run
// them side by side in vector lanes. Files too large to hold go through a MultiHasher instead.
// One thread uses an engine at a time.
class HashEngine {
 public:
  virtual ~HashEngine() = default;

  static std::unique_ptr<HashEngine> create(const Algorithms& wanted);

  // One set for each file, in the same order.
  virtual std::vector<DigestSet> hash(std::span<const std::string_view> files) = 0;
};

}  // namespace digestry
