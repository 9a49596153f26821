#pragma once

#include "cli/terminal.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/manual/manual.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::cli {

struct Command {
  std::string_view name;  // Such as "drift", or "emit sums" for a command in a group.
  std::string_view summary;
  std::string_view
      operands;  // Such as "ROOT [PATH...]", then any required options. It sets how many it takes.
  std::string_view details;
  std::vector<Options> option_groups;
  std::string_view examples;
  // A command has either `judge` or `run`. One that compares has `judge`, so its exit code comes from a
  // tally.
  Verdict (*judge)(const Arguments&) = nullptr;
  ExitCode (*run)(const Arguments&) = nullptr;
};

// The command's own options, and those that every command has.
Options options_of(const Command& command);
// The whole program, as help, man pages and completions describe it.
manual::Manual program_manual();

}  // namespace digestry::cli
