#pragma once

#include "digestry/base/strings.hpp"
#include "digestry/digest/algorithm.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"

// Sigstore's documents are protocol buffers in JSON, where a value that is empty or zero may be left out.
namespace digestry::sign::sigstore {

inline std::string decoded_base64(std::string_view text) {
  std::string digits(text);
  std::erase_if(digits, [](char one) { return one == '\n' || one == '\r'; });
  return value_or_throw(from_base64(digits), Failure::malformed, "is not base64");
}

inline std::string bytes_at(Node object, std::string_view key) {
  return object.at(key).as(decoded_base64);
}

inline std::uint64_t count_at(Node object, std::string_view key) {
  const auto member = object.find(key);
  const auto count = member ? parse_unsigned(member->spelling()) : 0;
  if (!count || *count > INT64_MAX) {
    throw member->error("is not a number of zero or more");
  }
  return *count;
}

// "SHA2_256", or "sha256" in a log entry.
inline Algorithm hash_at(Node object, std::string_view key) {
  return object.at(key).as([](std::string_view name) {
    const bool is_known = consume(name, "SHA2_") || consume(name, "sha");
    if (!is_known || (name != "256" && name != "384" && name != "512")) {
      throw Error(Failure::unsupported, "is an unknown algorithm");
    }
    return Algorithm::parse(fmt::format("sha{}", name));
  });
}

}  // namespace digestry::sign::sigstore
