#include "digestry/base/process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <grp.h>
#include <malloc.h>
#include <pwd.h>
#include <sched.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/time.hpp"

namespace digestry::inline base {
namespace {

// Calls one of the getpwnam_r family, and gives `pick` of the record while its buffer still exists.
template <typename Key, typename Record, typename Pick>
auto look_up(int (*function)(Key, Record*, char*, std::size_t, Record**), Key key, Pick pick) {
  Record record{};
  Record* found = nullptr;
  std::vector<char> buffer(limits::kib);
  while (function(key, &record, buffer.data(), buffer.size(), &found) == ERANGE) {
    buffer.resize(2 * buffer.size());
  }
  return found == nullptr ? std::nullopt : std::optional(pick(record));
}

std::vector<std::string> child_environment(Secrets secrets) {
  constexpr auto secret =
      std::to_array<std::string_view>({"DIGESTRY_BROKER", "DIGESTRY_PASSPHRASE", "DIGESTRY_SECRET",
                                       "DIGESTRY_TOKEN", "PGPASSWORD", "NOTIFY_SOCKET"});
  std::vector<std::string> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (secrets == Secrets::pass_on || std::ranges::none_of(secret, [&](std::string_view name) {
          return std::string_view(*variable).starts_with(name);
        })) {
      variables.emplace_back(*variable);
    }
  }
  return variables;
}

std::vector<char*> null_terminated(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  std::ranges::transform(strings, pointers.begin(), [](std::string& one) { return one.data(); });
  return pointers;
}

}  // namespace

std::optional<std::string> environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr && *value != '\0' ? std::optional<std::string>(value) : std::nullopt;
}

unsigned usable_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) == 0) {
    return static_cast<unsigned>(CPU_COUNT(&cores));
  }
  return std::max(1U, std::thread::hardware_concurrency());
}

void prepare_process() {
  // A peer that hangs up, and a file that may not grow, are errors to report.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  // Walking a tree holds a descriptor for each level.
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }

  // Otherwise each thread's heap grows by one system call for every page. Setting this also freezes the
  // size from which blocks are mapped singly, which would be too low.
  ::mallopt(M_TOP_PAD, 4 * limits::mib);
  ::mallopt(M_MMAP_THRESHOLD, 4 * limits::mib);
}

std::string_view version() {
  return DIGESTRY_VERSION;
}

std::string user_name(uid_t user) {
  return look_up(::getpwuid_r, user, [](const passwd& record) { return std::string(record.pw_name); })
      .value_or(fmt::format("uid {}", user));
}

std::optional<uid_t> find_user(const std::string& name) {
  return look_up(::getpwnam_r, name.c_str(), [](const passwd& record) { return record.pw_uid; });
}

std::optional<gid_t> find_group(const std::string& name) {
  return look_up(::getgrnam_r, name.c_str(), [](const group& record) { return record.gr_gid; });
}

pid_t spawn_in_own_session(std::vector<std::string> words, int input, int output, Secrets secrets) {
  return spawn_in_own_session(std::move(words), {input, output, output}, child_environment(secrets));
}

pid_t spawn_in_own_session(std::vector<std::string> words, StandardStreams streams,
                           std::vector<std::string> variables) {
  posix_spawn_file_actions_t action_storage;
  ::posix_spawn_file_actions_init(&action_storage);
  const CHandle<posix_spawn_file_actions_t, ::posix_spawn_file_actions_destroy> actions(&action_storage);
  ::posix_spawn_file_actions_adddup2(actions.get(), streams.input, STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(actions.get(), streams.output, STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(actions.get(), streams.errors, STDERR_FILENO);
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

  pid_t child = 0;
  errno = ::posix_spawnp(&child, words.front().c_str(), actions.get(), attributes.get(),
                         null_terminated(words).data(), null_terminated(variables).data());
  return errno == 0 ? child : throw system_error(words.front() + ": cannot run");
}

ProgramOutput ask_program(std::vector<std::string> words, std::string_view input) {
  const File question(::memfd_create("input", MFD_CLOEXEC));
  const File answer(::memfd_create("output", MFD_CLOEXEC));
  const File nowhere = File::open("/dev/null", O_WRONLY);
  question.write(input);
  question.rewind();
  const pid_t child = spawn_in_own_session(std::move(words),
                                           {question.descriptor(), answer.descriptor(), nowhere.descriptor()},
                                           child_environment(Secrets::withhold));
  int status = 0;
  for (const Deadline deadline = deadline_in(std::chrono::minutes{1});
       ::waitpid(child, &status, WNOHANG) == 0;) {
    if (has_passed(deadline)) {
      ::kill(-child, SIGKILL);
      ::waitpid(child, &status, 0);
      throw Error(Failure::unavailable, "it gave no answer within a minute");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds{2});
  }
  return {status == 0, answer.read_at(0, limits::key_bytes)};
}

}  // namespace digestry::inline base
