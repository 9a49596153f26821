#pragma once

#include <algorithm>
#include <string>

#include "digestry/canon/epcis/profile.hpp"

namespace digestry::canon {

// The normal form of any value but a time: vocabulary and identifiers as URIs, and numbers in one spelling.
void append_epcis_value(std::string& out, std::string_view value, const EpcisProfile& profile);

// What becomes of ! ( ) * + , and : in the serial of an EPC.
enum class Punctuation { escaped, kept };

// GS1's identifiers as canonical Digital Links. Each function appends one and returns true, or leaves `out`
// as it was.
bool append_link_of_epc(std::string& out, std::string_view epc_uri, Punctuation punctuation);
bool append_canonical_link(std::string& out, std::string_view url);

inline constexpr std::string_view digital_link_start = "https://id.gs1.org/";

inline bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}
inline bool is_digits(std::string_view text) {
  return std::ranges::all_of(text, is_digit);
}

}  // namespace digestry::canon
