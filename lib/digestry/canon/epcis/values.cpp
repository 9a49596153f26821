#include "digestry/canon/epcis/values.hpp"

#include <fmt/format.h>

#include <cmath>

#include "digestry/base/text.hpp"
#include "digestry/canon/epcis/gs1_syntax.hpp"

namespace digestry {
namespace {

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, std::ranges::find_if_not(text, is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

bool append_number(std::string& out, std::string_view value) {
  std::string_view rest = value;
  const bool is_negative = !consume(rest, "+") && consume(rest, "-");
  std::string_view whole = take_digits(rest);
  const std::string_view fraction = consume(rest, ".") ? take_digits(rest) : "";
  const bool has_exponent = consume(rest, "e") || consume(rest, "E");
  if (has_exponent && !consume(rest, "+")) {
    consume(rest, "-");
  }
  if ((whole.empty() && fraction.empty()) || (has_exponent && take_digits(rest).empty()) || !rest.empty()) {
    return false;
  }
  // An integer keeps every digit, or two long serial numbers would come to one double.
  if (!has_exponent && fraction.find_first_not_of('0') == std::string_view::npos) {
    whole.remove_prefix(std::min(whole.find_first_not_of('0'), whole.size()));
    out.append(is_negative && !whole.empty() ? "-" : "").append(whole.empty() ? "0" : whole);
    return true;
  }
  const double number = std::strtod(std::string(value).c_str(), nullptr);
  if (!std::isfinite(number)) {
    return false;
  }
  out += number == std::floor(number) ? fmt::format("{:.0f}", number == 0 ? 0.0 : number)
                                      : fmt::to_string(number);
  return true;
}

std::string with_vocabulary_uris(std::string_view value, const EpcisProfile& profile) {
  std::string text;
  for (std::size_t at = value.find(profile.vocabulary_urn); at != std::string_view::npos;
       at = value.find(profile.vocabulary_urn)) {
    text += value.substr(0, at);
    value.remove_prefix(at + profile.vocabulary_urn.size());
    const auto kind = std::ranges::find_if(profile.vocabulary_kinds,
                                           [&](const Replacement& one) { return consume(value, one.from); });
    text += kind == profile.vocabulary_kinds.end() ? profile.vocabulary_urn : kind->to;
  }
  return text.append(value);
}

}  // namespace

void append_epcis_value(std::string& out, std::string_view value, const EpcisProfile& profile) {
  const std::size_t colon = value.find(':');
  if (colon == std::string_view::npos) {
    out += append_number(out, value) ? "" : value;
    return;
  }
  std::string rewritten;
  if (const auto prefix =
          std::ranges::find(profile.value_prefixes, value.substr(0, colon), &Replacement::from);
      prefix != profile.value_prefixes.end()) {
    value = rewritten.append(prefix->to).append(value.substr(colon + 1));
  }
  if (value.find(profile.vocabulary_urn) != std::string_view::npos) {
    value = rewritten = with_vocabulary_uris(value, profile);
  }
  if (!append_link_of_epc(out, value) && !append_canonical_link(out, value)) {
    out += value;
  }
}

}  // namespace digestry
