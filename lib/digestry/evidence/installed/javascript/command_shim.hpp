#pragma once

#include "digestry/base/error.hpp"

namespace digestry::evidence::installed {

// A shell script that pnpm writes into `.bin`, where npm and Yarn make a link.
struct CommandShim {
  std::string target;                       // From the folder of the script.
  std::string interpreter;                  // With its arguments. Empty if the target is run itself.
  std::vector<std::string> module_folders;  // What it adds to NODE_PATH.

  // Nothing if the script does anything else than these members say.
  static std::optional<CommandShim> parse(std::string_view script);
};

// What pnpm takes from a script's first line, as a CommandShim has it.
std::string interpreter_of(std::string_view script);

}  // namespace digestry::evidence::installed
