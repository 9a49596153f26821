#pragma once

#include <map>
#include <variant>

#include "digestry/tree/git/checkout/ignore_rules.hpp"
#include "digestry/tree/glob.hpp"

namespace digestry::inline tree {

// Unspecified, set or unset, or set to a value.
using AttributeValue = std::variant<std::monostate, bool, std::string>;

struct PathAttributes {
  std::map<std::string, AttributeValue> values;

  bool is(const std::string& name, const AttributeValue& value) const {
    return values.contains(name) && values.at(name) == value;
  }
  std::optional<std::string> text(const std::string& name) const;
};

// The attributes that do not come with a tree, as the text of their files.
struct LocalAttributes {
  std::string weaker;    // The system's, and then the user's.
  std::string stronger;  // info/attributes.

  static LocalAttributes of(const Repository& repository);
};

// What the .gitattributes files that are committed in a tree say of its paths, by gitattributes(5).
class Attributes {
 public:
  explicit Attributes(RuleFiles files, const LocalAttributes& local = {});

  PathAttributes of(const RelativePath& path, bool is_directory = false);

 private:
  using Assignments = std::vector<std::pair<std::string, AttributeValue>>;

  struct Rules {
    std::vector<std::pair<Glob, Assignments>> lines;
    std::map<std::string, Assignments> macros;
  };

  Rules parse(std::string_view text) const;
  const Rules& rules_in(const RelativePath& directory);
  void apply(const Rules& rules, const RelativePath& path, bool is_directory, PathAttributes& found);
  void assign(const Assignments& assignments, PathAttributes& found);

  RuleFiles m_files;
  Rules m_weaker;
  Rules m_stronger;
  std::map<RelativePath, Rules> m_by_directory;
};

}  // namespace digestry::inline tree
