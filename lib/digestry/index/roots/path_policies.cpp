#include "digestry/index/roots/path_policies.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"

namespace digestry::index {

PathRule PathRule::parse(std::string_view text) {
  const std::size_t sign = text.rfind('=');
  if (sign == std::string_view::npos) {
    throw Error(Failure::usage, "'{}' is not GLOB=POLICY, such as '*.xml=mutable'", text);
  }
  PathRule rule{std::string(text.substr(0, sign)), parse_name<Policy>(text.substr(sign + 1), "policy")};
  rule.check();
  return rule;
}

void PathRule::check() const {
  if (trim(glob).empty() || glob == "/" || glob.starts_with('#')) {
    throw Error(Failure::usage, "the pattern '{}' matches nothing", glob);
  }
  if (glob.starts_with('!')) {
    throw Error(Failure::usage, "'{}': a rule cannot be negated; add a later rule with the other policy",
                glob);
  }
}

PathPolicies::PathPolicies(const std::vector<PathRule>& rules, Policy rest) : m_rest(rest) {
  std::transform(rules.rbegin(), rules.rend(), std::back_inserter(m_last_first), [](const PathRule& rule) {
    return Compiled{Glob(rule.glob), rule.policy, !rule.is_of_layout || rule.glob.ends_with('/')};
  });
}

Policy PathPolicies::of(const RelativePath& file) const {
  const std::vector<std::string_view> names =
      m_last_first.empty() ? std::vector<std::string_view>() : split(file.bytes(), '/');
  for (const Compiled& rule : m_last_first) {
    for (std::size_t depth = names.size(); depth > 0 && (depth == names.size() || rule.matches_directories);
         --depth) {
      if (rule.glob.matches(std::span(names).first(depth), depth < names.size())) {
        return rule.policy;
      }
    }
  }
  return m_rest;
}

}  // namespace digestry::index
