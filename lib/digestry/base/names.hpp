#pragma once

#include <array>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline base {

template <typename Enum>
struct Named {
  Enum value;
  std::string_view name;
};

constexpr auto names(Failure /*tag*/) {
  using enum Failure;
  return std::to_array<Named<Failure>>({{usage, "usage"},
                                        {malformed, "malformed"},
                                        {absent, "absent"},
                                        {unreadable, "unreadable"},
                                        {unstable, "unstable"},
                                        {unsupported, "unsupported"},
                                        {limit, "limit"},
                                        {conflict, "conflict"},
                                        {denied, "denied"},
                                        {anonymous, "anonymous"},
                                        {unavailable, "unavailable"},
                                        {damaged, "damaged"},
                                        {cancelled, "cancelled"}});
}

// An enumeration with a public spelling has, beside it, a function `names(Enum)` that lists Named<Enum>.
template <typename Enum>
concept NamedEnum = requires(Enum value) {
  names(value);
};

template <NamedEnum Enum>
constexpr std::string_view name_of(Enum value) {
  for (const Named<Enum>& named : names(value)) {
    if (named.value == value) {
      return named.name;
    }
  }
  return "unknown";
}

template <NamedEnum Enum>
std::vector<std::string_view> all_names() {
  return each_converted(names(Enum{}), &Named<Enum>::name);
}

// `what` is the noun for the error message: "unknown policy 'frozn'; did you mean 'frozen'?"
template <NamedEnum Enum>
Enum parse_name(std::string_view name, std::string_view what) {
  for (const Named<Enum>& named : names(Enum{})) {
    if (named.name == name) {
      return named.value;
    }
  }
  throw Error(Failure::usage, "unknown {} '{}'{}", what, name, suggestion(name, all_names<Enum>()));
}

}  // namespace digestry::inline base
