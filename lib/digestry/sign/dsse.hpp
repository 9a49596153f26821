#pragma once

#include <fmt/format.h>

namespace digestry::sign {

inline constexpr std::string_view intoto_payload_type = "application/vnd.in-toto+json";

// The bytes that the signatures of a DSSE envelope cover.
inline std::string dsse_signed_bytes(std::string_view payload_type, std::string_view payload) {
  return fmt::format("DSSEv1 {} {} {} {}", payload_type.size(), payload_type, payload.size(), payload);
}

}  // namespace digestry::sign
