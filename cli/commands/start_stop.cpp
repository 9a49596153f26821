#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/client/discovery.hpp"
#include "digestry/client/remote_service.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

std::vector<std::string> daemon_command_line(const Arguments& arguments, const index::IndexFiles& files) {
  std::vector<std::string> words{(resolve_path("/proc/self/exe").path.parent() / "digestryd").bytes(), "--db",
                                 files.index.bytes()};
  for (const std::string_view name : {"config", "socket"}) {
    if (const auto path = arguments.value(name)) {
      words.push_back(fmt::format("--{}={}", name, resolve_parent(*path).bytes()));
    }
  }
  return words;
}

void launch(const Arguments& arguments, const index::IndexFiles& files) {
  const File log = at_place(files.log().bytes(), [&] {
    return File::open(files.log().bytes(), O_RDWR | O_CREAT | O_APPEND | O_NOFOLLOW, 0600);
  });
  const off_t log_start = ::lseek(log.descriptor(), 0, SEEK_END);
  ChildProcess daemon(daemon_command_line(arguments, files),
                      {File::open("/dev/null", O_RDONLY).descriptor(), log.descriptor(), log.descriptor()},
                      inherited_environment(Secrets::pass_on));
  // The daemon has its own limit on waiting for the index, so it either answers or ends.
  while (true) {
    const bool has_ended = daemon.wait_for(std::chrono::milliseconds{2}).has_value();
    if (const auto reached = client::daemon_of(files)) {
      try {
        client::RemoteService(reached->socket).ask(api::StatusRequest{{Duration::zero()}});
        daemon.detach();
        return;
      } catch (const Error&) {
        // It listened, and then failed. Its log will say why.
      }
    }
    if (has_ended) {
      ::lseek(log.descriptor(), log_start, SEEK_SET);
      const std::string said = log.read_all(limits::config_bytes);
      throw Error(Failure::unavailable, "the daemon did not start: {}",
                  said.empty() ? "it gave no reason" : split(trim(said), '\n').back());
    }
  }
}

ExitCode run_start(const Arguments& arguments) {
  IndexConnection index(arguments);
  index.allow_creation();
  const auto files = index.files();
  // Taking the lock, and dropping it at once, also makes the index's directory.
  const bool was_running =
      !files || std::holds_alternative<AbsolutePath>(client::hold_or_find_daemon(*files, [] {}));
  if (!was_running) {
    launch(arguments, *files);
  }
  const api::StatusAnswer status = index.ask(api::StatusRequest{{Duration::zero()}});
  if (!printed_as_json(arguments, status)) {
    print_verdict(ExitCode::yes, was_running ? "already running" : "started",
                  "a daemon holds {} and watches {}", printable(status.index.bytes()),
                  counted(status.roots.size(), "root"));
    if (!was_running) {
      say("It logs to {}. 'digestry stop' ends it.", printable(files->log().bytes()));
    }
  }
  return ExitCode::yes;
}

// The daemon lets go of the lock last, when all is safely in the index.
void await_release(const index::IndexFiles& files) {
  const Deadline deadline = deadline_in(limits::lock_wait);
  while (index::IndexLock::announced_socket(files)) {
    if (has_passed(deadline)) {
      throw Error(Failure::unavailable, "{}: the daemon was told to stop, but still holds the index",
                  files.index.bytes());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds{5});
  }
}

ExitCode run_stop(const Arguments& arguments) {
  api::StopAnswer answer;
  const IndexConnection index(arguments);
  index.require_access();
  if (const auto daemon = index.daemon()) {
    const index::IndexFiles files{daemon->ask(api::StatusRequest{{Duration::zero()}}).index};
    answer = daemon->ask(api::StopRequest());
    if (!index.is_on_network()) {
      await_release(files);
    }
  }
  if (!printed_as_json(arguments, answer)) {
    print_verdict(ExitCode::yes, "stopped", "{}",
                  answer.stopping ? "the daemon has ended" : "no daemon was running");
  }
  return ExitCode::yes;
}

}  // namespace

const Command start_command{
    .name = "start",
    .summary = "Start a background daemon for the index",
    .details =
        R"(Returns when the daemon answers. It then hears of each change as it happens, so that commands
need not look for changes themselves. Their answers stay the same.)",
    .option_groups = {{"Options",
                       {{"config", "FILE", "The daemon's TOML configuration"},
                        {"socket", "PATH", "Where it should listen (default: beside the index)"}}}},
    .examples =
        "digestry start\n"
        "digestry start --db store.db --config digestryd.toml",
    .run = run_start};

const Command stop_command{
    .name = "stop",
    .summary = "Stop the index's daemon",
    .details =
        R"(Returns when the daemon has let go of the index. What changes from then on is found by the next
command or daemon, and is drift.)",
    .examples = "digestry stop",
    .run = run_stop};

}  // namespace digestry::cli
