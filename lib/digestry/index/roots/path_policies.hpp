#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/evidence/formats.hpp"
#include "digestry/tree/glob.hpp"

namespace digestry::index {

// What moves a baseline besides `accept`.
enum class Policy {
  frozen,
  append_only,  // A new path joins it.
  write_once,   // Likewise, and a removed one leaves it.
  transient,    // The file is never in it.
  attested,     // A new path joins it when signed evidence gives its name and its bytes.
  floating,     // Only for a ref: it follows the ref to any commit that a protected branch reaches.
};

constexpr auto names(Policy /*tag*/) {
  using enum Policy;
  return std::to_array<Named<Policy>>({{frozen, "frozen"},
                                       {append_only, "append-only"},
                                       {write_once, "write-once"},
                                       {transient, "mutable"},
                                       {attested, "attested"},
                                       {floating, "floating"}});
}

constexpr bool admits_new_files(Policy policy) {
  return policy == Policy::append_only || policy == Policy::write_once || policy == Policy::attested;
}

constexpr bool allows_removal(Policy policy) {
  return policy == Policy::write_once || policy == Policy::transient;
}

struct PathRule {
  std::string glob;  // In gitignore syntax.
  Policy policy = Policy::frozen;
  // A layout's pattern matches a directory only if it ends in a slash. Or "*.part" would take in all the
  // releases of an artifact that is named so.
  bool is_of_layout = false;

  // "GLOB=POLICY".
  static PathRule parse(std::string_view text);
  std::string text() const { return fmt::format("{}={}", glob, name_of(policy)); }
  // Its pattern starts with "refs/", or with a repository's path and that.
  bool is_about_refs() const {
    return is_about_all_repositories() || glob.find("/refs/") != std::string::npos;
  }
  bool is_about_all_repositories() const { return glob.starts_with("refs/") || glob.starts_with("/refs/"); }

  // Throws unless the glob can match something.
  void check() const;

  friend bool operator==(const PathRule&, const PathRule&) = default;
};

enum class Layout { none, maven, apt, oci, pypi, rpm, npm, conda };

constexpr auto names(Layout /*tag*/) {
  using enum Layout;
  return std::to_array<Named<Layout>>({{none, "none"},
                                       {maven, "maven"},
                                       {apt, "apt"},
                                       {oci, "oci"},
                                       {pypi, "pypi"},
                                       {rpm, "rpm"},
                                       {npm, "npm"},
                                       {conda, "conda"}});
}

// For what none of its rules speaks of, unless the user chooses another.
Policy usual_policy(Layout layout);
// `rest` is the root's policy.
std::vector<PathRule> layout_rules(Layout layout, Policy rest);
std::span<const evidence::Format> index_formats(Layout layout);
// Those that its indexes give besides the usual ones.
Algorithms algorithms_of_indexes(Layout layout);

// That of the last rule about refs that matches, if any does.
std::optional<Policy> policy_of_ref(const std::vector<PathRule>& rules, const RelativePath& repository,
                                    std::string_view name);

// A root's rules, ready to be asked about paths. The last that matches wins.
class PathPolicies {
 public:
  PathPolicies() = default;
  PathPolicies(const std::vector<PathRule>& rules, Policy rest);

  Policy of(const RelativePath& path, bool is_directory = false) const;
  // In an attested root, that holds also where a layout lets files be removed, as it does Maven's snapshots.
  bool needs_evidence(const RelativePath& file) const;

 private:
  struct Compiled {
    Glob glob;
    Policy policy = Policy::frozen;
    bool matches_directories = true;
    bool is_of_layout = false;
  };

  const Compiled* rule_for(const RelativePath& path, bool is_directory) const;

  std::vector<Compiled> m_last_first;
  Policy m_rest = Policy::frozen;
};

}  // namespace digestry::index
