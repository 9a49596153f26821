#include "digestry/base/spawn.hpp"

#include <spawn.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"

namespace digestry {
namespace {

std::vector<char*> child_environment(Secrets secrets) {
  constexpr auto secret =
      std::to_array<std::string_view>({"DIGESTRY_BROKER", "DIGESTRY_PASSPHRASE", "DIGESTRY_SECRET",
                                       "DIGESTRY_TOKEN", "PGPASSWORD", "NOTIFY_SOCKET"});
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (secrets == Secrets::pass_on || std::ranges::none_of(secret, [&](std::string_view name) {
          return std::string_view(*variable).starts_with(name);
        })) {
      variables.push_back(*variable);
    }
  }
  variables.push_back(nullptr);
  return variables;
}

}  // namespace

pid_t spawn_in_own_session(std::vector<std::string> words, int input, int output, Secrets secrets) {
  posix_spawn_file_actions_t action_storage;
  ::posix_spawn_file_actions_init(&action_storage);
  const CHandle<posix_spawn_file_actions_t, ::posix_spawn_file_actions_destroy> actions(&action_storage);
  ::posix_spawn_file_actions_adddup2(actions.get(), input, STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(actions.get(), output, STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(actions.get(), output, STDERR_FILENO);
  ::posix_spawn_file_actions_addclosefrom_np(actions.get(), STDERR_FILENO + 1);
  ::posix_spawn_file_actions_addchdir_np(actions.get(), "/");

  posix_spawnattr_t attribute_storage;
  ::posix_spawnattr_init(&attribute_storage);
  const CHandle<posix_spawnattr_t, ::posix_spawnattr_destroy> attributes(&attribute_storage);
  sigset_t signals;
  ::sigemptyset(&signals);
  ::posix_spawnattr_setsigmask(attributes.get(), &signals);
  ::sigfillset(&signals);
  ::posix_spawnattr_setsigdefault(attributes.get(), &signals);
  ::posix_spawnattr_setflags(attributes.get(),
                             POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  std::vector<char*> argv;
  std::ranges::transform(words, std::back_inserter(argv), [](std::string& word) { return word.data(); });
  argv.push_back(nullptr);
  pid_t child = 0;
  errno = ::posix_spawnp(&child, argv.front(), actions.get(), attributes.get(), argv.data(),
                         child_environment(secrets).data());
  return errno == 0 ? child : throw system_error(words.front() + ": cannot run");
}

}  // namespace digestry
