#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/base/file.hpp"

namespace digestry::inline base {

// The settings of the whole process that the library relies on. A program calls this once, before it
// starts any thread.
void prepare_process();

// The cores that this process may run on.
unsigned usable_cores();

// Nothing if the variable is unset or empty.
std::optional<std::string> environment(const char* name);

std::string_view version();

// The login name, or "uid 1234" for a user who has none.
std::string user_name(uid_t user);

std::optional<uid_t> find_user(const std::string& name);
std::optional<gid_t> find_group(const std::string& name);

// Whether the environment variables that hold passwords, passphrases and tokens, and the way to speak
// to the service manager, are handed on.
enum class Secrets { pass_on, withhold };

// Starts a program in "/", with no descriptors but these and with the signals as a shell would leave them. So
// it outlives the terminal and holds no pipe open. `output` takes its errors too.
pid_t spawn_in_own_session(std::vector<std::string> words, int input, int output, Secrets secrets);

struct StandardStreams {
  int input;
  int output;
  int errors;
};

// The same, with no environment but `variables`, each as NAME=VALUE.
pid_t spawn_in_own_session(std::vector<std::string> words, StandardStreams streams,
                           std::vector<std::string> variables);

struct ProgramOutput {
  bool has_succeeded = false;
  std::string text;
};

// For a program that hands out credentials. What it prints touches no disk, and its errors are dropped, since
// they may quote secrets. Throws if it takes more than a minute.
ProgramOutput ask_program(std::vector<std::string> words, std::string_view input);

}  // namespace digestry::inline base
