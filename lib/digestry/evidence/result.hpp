#pragma once

#include "digestry/base/names.hpp"
#include "digestry/digest/digest_set.hpp"

namespace digestry {

enum class Status { match, mismatch, missing, extra, unverifiable };

constexpr auto names(Status /*tag*/) {
  using enum Status;
  return std::to_array<Named<Status>>({{match, "match"},
                                       {mismatch, "mismatch"},
                                       {missing, "missing"},
                                       {extra, "extra"},
                                       {unverifiable, "unverifiable"}});
}

// How one claim stands up.
struct Result {
  std::string name;
  Status status = Status::unverifiable;
  std::string note;
  Algorithms matched;
  Algorithms conflicts;
  DigestSet expected;  // These two only for a mismatch.
  DigestSet actual;
};

}  // namespace digestry
