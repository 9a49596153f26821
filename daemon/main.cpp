#include <sys/socket.h>
#include <sys/un.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <thread>

#include "daemon/alerts/sender.hpp"
#include "daemon/config.hpp"
#include "daemon/daemon.hpp"
#include "digestry/base/notice.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/engine.hpp"
#include "digestry/text/secret.hpp"
#include "digestry/text/unicode.hpp"

// The life of the process: signals, and what systemd passes and expects, if it is there.
namespace digestry::daemon {
namespace {

// If systemd does not hear it, it gives up on the service by itself, so there is no error to handle.
void notify_systemd(const std::string& state) {
  ::sd_notify(/*unset_environment=*/0, state.c_str());
}

// `status` is one line for `systemctl status`.
void announce_ready(const std::string& status = "Watching and answering") {
  notify_systemd("READY=1\nSTATUS=" + printable(status));
}

struct PassedSocket {
  File listener;
  std::optional<AbsolutePath> path;
};

// Call it once, before any thread starts. Throws if anything but one listening Unix socket was passed.
PassedSocket take_socket() {
  const int count = ::sd_listen_fds(/*unset_environment=*/1);
  if (count == 0) {
    return {};
  }
  sockaddr_un address{};
  socklen_t size = sizeof address - 1;  // So that the path ends in a NUL.
  if (count != 1 || ::sd_is_socket_unix(SD_LISTEN_FDS_START, SOCK_STREAM, /*listening=*/1, nullptr, 0) <= 0 ||
      ::getsockname(SD_LISTEN_FDS_START, reinterpret_cast<sockaddr*>(&address), &size) != 0 ||
      address.sun_path[0] == '\0') {
    throw Error(
        Failure::usage,
        "the socket unit must have one ListenStream, which is a path, and Accept=no; for TCP, set 'listen'");
  }
  return {File(SD_LISTEN_FDS_START), resolve_parent(address.sun_path)};
}

// Before any thread starts, so that all of them leave these signals to the main one.
sigset_t block_signals() {
  sigset_t signals;
  ::sigemptyset(&signals);
  for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
    ::sigaddset(&signals, signal);
  }
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

// Feeds the watchdog meanwhile, for as long as the daemon can answer.
int await_signal(const sigset_t& signals, Daemon& daemon) {
  constexpr std::chrono::seconds second{1};
  std::uint64_t watchdog_microseconds = 0;
  const bool has_watchdog = ::sd_watchdog_enabled(/*unset_environment=*/0, &watchdog_microseconds) > 0;
  const Duration interval = std::chrono::microseconds(watchdog_microseconds) / 3;
  const timespec pause{interval / second, (interval % second).count()};
  while (true) {
    logging_failure([&] {
      if (has_watchdog) {
        daemon.check_health();
        notify_systemd("WATCHDOG=1");
      }
    });
    if (const int signal = ::sigtimedwait(&signals, nullptr, has_watchdog ? &pause : nullptr); signal > 0) {
      return signal;
    }
  }
}

void reload(const std::function<Config()>& read, Daemon& daemon, const std::stop_token& stop) {
  const auto uptime = std::chrono::steady_clock::now().time_since_epoch();
  notify_systemd(fmt::format("RELOADING=1\nMONOTONIC_USEC={}", uptime / std::chrono::microseconds{1}));
  try {
    const Config config = read();
    set_log_level(config.log_level);
    daemon.reconfigure(config, stop);
    log(LogLevel::info, "reloaded the configuration");
    announce_ready();
  } catch (const std::exception& error) {
    log(LogLevel::error, "keeping the old configuration: {}", error.what());
    announce_ready("Keeping the old configuration: " + without_passwords(error.what()));
  }
}

Daemon start_daemon(const Config& config, File listener) {
  try {
    return {config, std::move(listener), [] { ::kill(::getpid(), SIGTERM); }};
  } catch (const Error& error) {
    if (error.failure() != Failure::conflict) {  // Then another daemon is watching.
      alert_failed_start(config.alerts, config.fleet.host_name(), without_passwords(error.what()));
    }
    throw;
  }
}

void serve_until_stopped(const Arguments& arguments) {
  const sigset_t signals = block_signals();
  prepare_process();
  show_notices_with([](std::string_view text) { log_line(LogLevel::warning, text); });
  PassedSocket passed = take_socket();
  const auto read = [&] {
    Config config = gather_config(arguments);
    config.socket = passed.path ? passed.path : config.socket;
    return config;
  };
  const Config config = read();
  set_log_level(config.log_level);

  Daemon daemon = start_daemon(config, std::move(passed.listener));
  announce_ready();
  // On a thread, since new rules for a root wait for a scan of it, which must not hold up a stop.
  for (std::jthread reloading; await_signal(signals, daemon) == SIGHUP;) {
    reloading = {};
    reloading = std::jthread([&](const std::stop_token& stop) { reload(read, daemon, stop); });
  }
  notify_systemd("STOPPING=1");
  log(LogLevel::info, "stopping");
}

void run_daemon(const std::vector<std::string>& words) {
  const manual::Manual manual = daemon_manual();
  const Arguments arguments(words, manual.options_of(manual.program));
  if (arguments.flag("help")) {
    fmt::print("{}", manual::help_text(manual, manual.program));
  } else if (const auto format = arguments.value("manual")) {
    fmt::print("{}", manual::render(manual, parse_name<manual::ManualFormat>(*format, "format")));
  } else if (arguments.flag("version")) {
    fmt::print("digestryd {}\nengine: {}\n", version(), chosen_engine().name);
  } else if (arguments.flag("check-config")) {
    fmt::print("The configuration is valid, and lists {}.\n",
               counted(checked_config(arguments).roots.size(), "root"));
  } else {
    serve_until_stopped(arguments);
  }
}

}  // namespace
}  // namespace digestry::daemon

int main(int argc, char** argv) {
  try {
    digestry::daemon::run_daemon({argv + std::min(argc, 1), argv + argc});
    return 0;
  } catch (const std::exception& error) {
    ::dprintf(STDERR_FILENO, "digestryd: %s\n",
              digestry::printable(digestry::without_passwords(digestry::plain_message(error))).c_str());
    return 2;
  }
}
