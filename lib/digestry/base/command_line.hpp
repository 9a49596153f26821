#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "digestry/base/remote_address.hpp"

namespace digestry::inline base {

struct Option {
  std::string_view name;
  std::string_view value;  // What help calls its value. Empty for a flag.
  std::string_view help;
  std::vector<std::string_view> choices;  // What a shell offers for its value.
  char letter = '\0';
  OperandKind path_kind = OperandKind::local_path;  // Counts only if it takes a path.

  // As help shows it: "-o, --output FILE".
  std::string heading() const;
  bool takes_path() const { return value == "FILE" || value == "PATH" || value == "PEM"; }
};

using Options = std::vector<Option>;

// Options that help lists under one heading.
struct OptionGroup {
  std::string_view title;
  Options options;
};

Options options_in(const std::vector<OptionGroup>& groups);

// A command line, checked against the options that it may have.
class Arguments {
 public:
  // Throws Failure::usage, with a suggestion for a mistyped option. It also refuses an address where an
  // option needs a path.
  Arguments(std::span<const std::string> words, const Options& options);

  const std::vector<std::string>& operands() const { return m_operands; }

  bool flag(std::string_view name) const { return !values(name).empty(); }
  // The last one given.
  std::optional<std::string> value(std::string_view name) const;
  // Each one given, whole: paths and patterns may hold commas.
  std::vector<std::string> values(std::string_view name) const;

  // Of the web addresses among the operands and paths.
  const ExactTargets& exact_targets() const { return m_exact_targets; }

 private:
  std::vector<std::pair<std::string, std::string>> m_given;
  std::vector<std::string> m_operands;
  ExactTargets m_exact_targets;
};

}  // namespace digestry::inline base
