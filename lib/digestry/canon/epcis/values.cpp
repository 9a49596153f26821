#include "digestry/canon/epcis/values.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <optional>

#include "digestry/base/strings.hpp"

namespace digestry::canon {
namespace {

constexpr std::string_view vocabulary_urn = "urn:epcglobal:cbv:";
constexpr auto vocabulary_kinds =
    std::to_array<Replacement>({{"bizstep:", "https://ref.gs1.org/cbv/BizStep-"},
                                {"disp:", "https://ref.gs1.org/cbv/Disp-"},
                                {"btt:", "https://ref.gs1.org/cbv/BTT-"},
                                {"sdt:", "https://ref.gs1.org/cbv/SDT-"},
                                {"er:", "https://ref.gs1.org/cbv/ER-"}});

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, std::ranges::find_if_not(text, is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

struct Numeral {
  bool is_negative = false;
  std::string_view whole;
  std::string_view fraction;
  std::string_view exponent;  // With its sign.

  static std::optional<Numeral> parse(std::string_view rest) {
    Numeral numeral;
    numeral.is_negative = !consume(rest, "+") && consume(rest, "-");
    numeral.whole = take_digits(rest);
    numeral.fraction = consume(rest, ".") ? take_digits(rest) : "";
    if (consume(rest, "e") || consume(rest, "E")) {
      numeral.exponent = rest;
      if (!consume(rest, "+")) {
        consume(rest, "-");
      }
      if (take_digits(rest).empty()) {
        return std::nullopt;
      }
    }
    const bool has_digits = !numeral.whole.empty() || !numeral.fraction.empty();
    return has_digits && rest.empty() ? std::optional(numeral) : std::nullopt;
  }
};

std::string_view without_leading_zeros(std::string_view digits) {
  const std::size_t first = digits.find_first_not_of('0');
  return first == std::string_view::npos ? "0" : digits.substr(first);
}

std::string by_double(const Numeral& numeral, std::string_view written) {
  // An integer keeps every digit, or two long serial numbers would come to one double.
  if (numeral.exponent.empty() && numeral.fraction.find_first_not_of('0') == std::string_view::npos) {
    const std::string_view whole = without_leading_zeros(numeral.whole);
    return std::string(numeral.is_negative && whole != "0" ? "-" : "").append(whole);
  }
  const double number = std::strtod(std::string(written).c_str(), nullptr);
  if (!std::isfinite(number)) {
    return std::string(written);
  }
  return number == std::floor(number) ? fmt::format("{:.0f}", number == 0 ? 0.0 : number)
                                      : fmt::to_string(number);
}

// As the reference prints Python's Decimal.
std::string as_decimal(const Numeral& numeral, std::string_view written) {
  // Beyond any double. More would let a few bytes spell millions of zeros.
  constexpr long long largest_exponent = 400;
  const long long exponent = std::strtoll(std::string(numeral.exponent).c_str(), nullptr, 10);
  if (exponent > largest_exponent || exponent < -largest_exponent) {
    return std::string(written);
  }
  const std::string_view sign = numeral.is_negative ? "-" : "";
  std::string digits(without_leading_zeros(std::string(numeral.whole).append(numeral.fraction)));
  const long long scale = exponent - std::ssize(numeral.fraction);
  if (scale > 0) {
    return fmt::format("{}{}{}{}E+{}", sign, digits.front(), digits.size() > 1 ? "." : "", digits.substr(1),
                       scale + std::ssize(digits) - 1);
  }
  const auto places = static_cast<std::size_t>(-scale);
  digits.insert(0, std::max(digits.size(), places + 1) - digits.size(), '0');
  digits.insert(digits.size() - places, 1, '.');
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.ends_with('.')) {
    digits.pop_back();
  }
  return digits.insert(0, sign);
}

std::string with_vocabulary_uris(std::string_view value) {
  std::string text;
  for (std::size_t at = value.find(vocabulary_urn); at != std::string_view::npos;
       at = value.find(vocabulary_urn)) {
    text += value.substr(0, at);
    value.remove_prefix(at + vocabulary_urn.size());
    const auto* const kind = std::ranges::find_if(
        vocabulary_kinds, [&](const Replacement& one) { return consume(value, one.from); });
    text += kind == vocabulary_kinds.end() ? vocabulary_urn : kind->to;
  }
  return text.append(value);
}

}  // namespace

void append_epcis_value(std::string& out, std::string_view value, const EpcisProfile& profile) {
  const bool is_of_2026 = profile.spelling == EpcisProfile::Spelling::of_2026;
  if (const auto numeral = Numeral::parse(value)) {
    out += is_of_2026 ? as_decimal(*numeral, value) : by_double(*numeral, value);
    return;
  }
  const std::size_t colon = value.find(':');
  if (colon == std::string_view::npos) {
    out += value;
    return;
  }
  std::string rewritten;
  if (const auto prefix =
          std::ranges::find(profile.value_prefixes, value.substr(0, colon), &Replacement::from);
      prefix != profile.value_prefixes.end()) {
    value = rewritten.append(prefix->to).append(value.substr(colon + 1));
  }
  if (value.find(vocabulary_urn) != std::string_view::npos) {
    value = rewritten = with_vocabulary_uris(value);
  }
  if (!append_link_of_epc(out, value, is_of_2026 ? Punctuation::kept : Punctuation::escaped) &&
      !append_canonical_link(out, value)) {
    out += value;
  }
}

}  // namespace digestry::canon
