#pragma once

#include <sys/types.h>

#include <stop_token>

#include "digestry/base/environment.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/time.hpp"

namespace digestry::inline base {

// The settings of the whole process that the library relies on. A program calls this once, before it
// starts any thread.
void prepare_process();

// The cores that this process may run on.
unsigned usable_cores();

std::string_view version();

// The login name, or "uid 1234" for a user who has none.
std::string user_name(uid_t user);

// What the journal calls the user of a process. If the kernel knows of another user who logged in, it names
// that one too. If the kernel knows of no login, it names the user whom sudo is claimed to have been run by.
std::string actor_name(uid_t user, pid_t process, std::string_view claimed);
// The same for this process.
std::string own_actor_name();
bool is_account_name(std::string_view text);

std::string machine_name();

// HOME, or without it the one of this user's account.
std::string home_directory();
// Empty if there is no such user.
std::string home_directory_of(const std::string& user);

std::optional<uid_t> find_user(const std::string& name);
std::optional<gid_t> find_group(const std::string& name);

struct StandardStreams {
  int input;
  int output;
  int errors;
};

struct ExitStatus {
  int code = -1;   // -1 unless the program is known to have exited.
  int signal = 0;  // The one that ended it, if any.
};

// At the top, a program keeps no file system from being unmounted.
enum class WorkingDirectory { top, ours };

// A running program. It starts in a session of its own, with default signal handling and no descriptors but
// its three streams, so it outlives our terminal and holds none of our pipes open.
class ChildProcess {
 public:
  // The program is looked for in our PATH. There is no shell.
  ChildProcess(std::vector<std::string> words, StandardStreams streams, Environment variables,
               WorkingDirectory directory = WorkingDirectory::top);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  // Kills a program that has neither been seen to end nor been detached, and all that it has started.
  ~ChildProcess();

  ExitStatus wait();
  // Nothing if it still runs when the time is up, or when we are asked to stop.
  std::optional<ExitStatus> wait_for(Duration timeout, const std::stop_token& stop = {});
  void detach() { m_status = ExitStatus(); }

 private:
  void collect_status(int options);

  pid_t m_id = 0;
  std::optional<ExitStatus> m_status;
};

struct ProgramOutput {
  bool has_succeeded = false;
  std::string text;
};

// Runs a program that hands out credentials. What it prints touches no disk, and its errors are dropped,
// since they may quote secrets. Throws if it takes more than a minute.
ProgramOutput ask_program(std::vector<std::string> words, std::string_view input,
                          WorkingDirectory directory = WorkingDirectory::top);

}  // namespace digestry::inline base
