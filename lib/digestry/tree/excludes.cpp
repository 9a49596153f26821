#include "digestry/tree/excludes.hpp"

#include <fnmatch.h>

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/text.hpp"

namespace digestry {
namespace {

constexpr std::string_view any_names = "**";

// The usual wildcard loop, over names instead of characters: only the last "**" is ever retried,
// so no pattern can take exponential time.
bool globs_match(const std::vector<std::string>& globs, const std::vector<std::string_view>& names) {
  std::size_t glob = 0;
  std::size_t name = 0;
  std::size_t retry_glob = 0;
  std::size_t retry_name = 0;
  while (name < names.size()) {
    if (glob < globs.size() && globs[glob] == any_names) {
      retry_glob = ++glob;
      retry_name = name;
    } else if (glob < globs.size() &&
               ::fnmatch(globs[glob].c_str(), std::string(names[name]).c_str(), 0) == 0) {
      ++glob;
      ++name;
    } else if (retry_glob != 0) {
      glob = retry_glob;
      name = ++retry_name;
    } else {
      return false;
    }
  }
  return glob == globs.size();
}

}  // namespace

Excludes::Excludes(std::vector<std::string> patterns) : m_patterns(std::move(patterns)) {
  for (const std::string& pattern : m_patterns) {
    if (pattern.find('\0') != std::string::npos) {
      throw Error(Failure::malformed, "an exclude pattern holds a NUL byte");
    }
    if (!trim(pattern).empty() && !pattern.starts_with('#')) {
      m_rules.push_back(parse_rule(pattern));
    }
  }
}

Excludes::Rule Excludes::parse_rule(std::string_view pattern) {
  Rule rule;
  while (pattern.ends_with(' ') && !pattern.ends_with("\\ ")) {
    pattern.remove_suffix(1);
  }
  rule.negated = consume(pattern, "!");
  rule.directories_only = pattern.ends_with('/');
  pattern.remove_suffix(rule.directories_only ? 1 : 0);
  if (pattern.find('/') == std::string_view::npos) {
    rule.globs.emplace_back(any_names);
  }
  // Git would silently match nothing with "./build", which is never what was meant.
  if (!consume(pattern, "./")) {
    consume(pattern, "/");
  }
  for (const std::string_view glob : split(pattern, '/')) {
    rule.globs.emplace_back(glob);
  }
  // At the end, "**" means everything inside, and not the directory itself.
  if (!rule.globs.empty() && rule.globs.back() == any_names) {
    rule.globs.emplace_back("*");
  }
  return rule;
}

std::optional<bool> Excludes::decide(const RelativePath& path, bool is_directory) const {
  if (m_rules.empty() || path.is_top()) {
    return std::nullopt;
  }
  const std::vector<std::string_view> names = split(path.bytes(), '/');
  for (auto rule = m_rules.rbegin(); rule != m_rules.rend(); ++rule) {
    if ((is_directory || !rule->directories_only) && globs_match(rule->globs, names)) {
      return !rule->negated;
    }
  }
  return std::nullopt;
}

bool Excludes::covers(const RelativePath& path, bool is_directory) const {
  if (m_rules.empty()) {
    return false;
  }
  for (RelativePath above = path.parent(); !above.is_top(); above = above.parent()) {
    if (matches(above, true)) {
      return true;
    }
  }
  return matches(path, is_directory);
}

}  // namespace digestry
