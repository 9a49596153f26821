#include "digestry/base/process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <grp.h>
#include <malloc.h>
#include <pwd.h>
#include <sched.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <csignal>
#include <thread>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/waiting.hpp"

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

std::vector<char*> null_terminated(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  std::ranges::transform(strings, pointers.begin(), [](std::string& one) { return one.data(); });
  return pointers;
}

}  // namespace

unsigned usable_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) == 0) {
    return static_cast<unsigned>(CPU_COUNT(&cores));
  }
  return std::max(1U, std::thread::hardware_concurrency());
}

void prepare_process() {
  // So that a peer that hangs up, or a file that may not grow, gives an error and does not kill us.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // If our parent left this one ignored, the exit status of each program that we run would be lost.
  std::signal(SIGCHLD, SIG_DFL);

  std::set_new_handler([] { throw OutOfMemory(); });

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

std::string home_directory() {
  if (auto home = environment("HOME")) {
    return std::move(*home);
  }
  return look_up(::getpwuid_r, ::getuid(), [](const passwd& user) { return std::string(user.pw_dir); })
      .value_or("");
}

std::string home_directory_of(const std::string& user) {
  return look_up(::getpwnam_r, user.c_str(), [](const passwd& record) { return std::string(record.pw_dir); })
      .value_or("");
}

std::optional<uid_t> find_user(const std::string& name) {
  return look_up(::getpwnam_r, name.c_str(), [](const passwd& record) { return record.pw_uid; });
}

std::optional<gid_t> find_group(const std::string& name) {
  return look_up(::getgrnam_r, name.c_str(), [](const group& record) { return record.gr_gid; });
}

ChildProcess::ChildProcess(std::vector<std::string> words, StandardStreams streams, Environment variables,
                           WorkingDirectory directory) {
  posix_spawn_file_actions_t action_storage;
  ::posix_spawn_file_actions_init(&action_storage);
  const CHandle<posix_spawn_file_actions_t, ::posix_spawn_file_actions_destroy> actions(&action_storage);
  ::posix_spawn_file_actions_adddup2(actions.get(), streams.input, STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(actions.get(), streams.output, STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(actions.get(), streams.errors, STDERR_FILENO);
  ::posix_spawn_file_actions_addclosefrom_np(actions.get(), STDERR_FILENO + 1);
  if (directory == WorkingDirectory::top) {
    ::posix_spawn_file_actions_addchdir_np(actions.get(), "/");
  }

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

  errno = ::posix_spawnp(&m_id, words.front().c_str(), actions.get(), attributes.get(),
                         null_terminated(words).data(), null_terminated(variables).data());
  if (errno != 0) {
    throw system_error(words.front() + ": cannot run");
  }
}

ChildProcess::~ChildProcess() {
  if (!m_status) {
    ::kill(-m_id, SIGKILL);
    wait();
  }
}

void ChildProcess::collect_status(int options) {
  int status = 0;
  const pid_t ended = ::waitpid(m_id, &status, options);
  if (ended == m_id) {
    m_status =
        WIFEXITED(status) ? ExitStatus{.code = WEXITSTATUS(status)} : ExitStatus{.signal = WTERMSIG(status)};
  } else if (ended < 0 && errno != EINTR) {
    m_status = ExitStatus();
  }
}

ExitStatus ChildProcess::wait() {
  while (!m_status) {
    collect_status(0);
  }
  return *m_status;
}

std::optional<ExitStatus> ChildProcess::wait_for(Duration timeout, const std::stop_token& stop) {
  const Deadline deadline = deadline_in(timeout);
  while (!m_status && !has_passed(deadline) && pause_for(std::chrono::milliseconds{2}, stop)) {
    collect_status(WNOHANG);
  }
  return m_status;
}

ProgramOutput ask_program(std::vector<std::string> words, std::string_view input,
                          WorkingDirectory directory) {
  const File question = File::in_memory(input);
  const File answer = File::in_memory();
  const File nowhere = File::open("/dev/null", O_WRONLY);
  ChildProcess program(std::move(words), {question.descriptor(), answer.descriptor(), nowhere.descriptor()},
                       inherited_environment(Secrets::withhold_our_own), directory);
  const auto status = program.wait_for(std::chrono::minutes{1});
  if (!status) {
    throw Error(Failure::unavailable, "it gave no answer within a minute");
  }
  return {status->code == 0, answer.read_at(0, limits::key_bytes)};
}

std::string actor_name(uid_t user, pid_t process, std::string_view claimed) {
  const auto login =
      if_input_allows([&] { return read_file(fmt::format("/proc/{}/loginuid", process), limits::kib); });
  const std::string name = user_name(user);
  if (const auto id = parse_unsigned(login.value_or("")); id && *id != std::numeric_limits<uid_t>::max()) {
    return *id == user ? name : fmt::format("{} as {}", user_name(static_cast<uid_t>(*id)), name);
  }
  return is_account_name(claimed) && claimed != name ? fmt::format("{} (claimed) as {}", claimed, name)
                                                     : name;
}

std::string own_actor_name() {
  return actor_name(::geteuid(), ::getpid(), environment("SUDO_USER").value_or(""));
}

bool is_account_name(std::string_view text) {
  return has_only(text, "._-@$\\") && text.size() < LOGIN_NAME_MAX;
}

std::string machine_name() {
  utsname machine{};
  ::uname(&machine);
  return machine.nodename;
}

}  // namespace digestry::inline base
