#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "daemon/config.hpp"
#include "daemon/daemon.hpp"
#include "daemon/service_manager.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/engine.hpp"
#include "digestry/text/secret.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::daemon {
namespace {

constexpr const char* serving_status = "Watching and answering";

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
  const auto interval = service_manager::feeding_interval();
  const timespec pause{interval.value_or(Duration()) / second,
                       (interval.value_or(Duration()) % second).count()};
  while (true) {
    try {
      if (interval) {
        daemon.check_health();
        service_manager::feed_watchdog();
      }
    } catch (const std::exception& error) {
      log(LogLevel::error, "{}", error.what());
    }
    if (const int signal = ::sigtimedwait(&signals, nullptr, interval ? &pause : nullptr); signal > 0) {
      return signal;
    }
  }
}

void reload(const std::function<Config()>& read, Daemon& daemon) {
  service_manager::announce_reloading();
  try {
    const Config config = read();
    set_log_level(config.log_level);
    daemon.reconfigure(config);
    log(LogLevel::info, "reloaded the configuration");
    service_manager::announce_ready(serving_status);
  } catch (const std::exception& error) {
    log(LogLevel::error, "keeping the old configuration: {}", error.what());
    service_manager::announce_ready("Keeping the old configuration: " + without_passwords(error.what()));
  }
}

void serve_until_stopped(const Arguments& arguments) {
  const sigset_t signals = block_signals();
  prepare_process();
  service_manager::PassedSocket passed = service_manager::take_socket();
  const auto read = [&] {
    Config config = gather_config(arguments);
    config.socket = passed.path ? passed.path : config.socket;
    return config;
  };
  const Config config = read();
  set_log_level(config.log_level);

  Daemon daemon(config, std::move(passed.listener), [] { ::kill(::getpid(), SIGTERM); });
  service_manager::announce_ready(serving_status);
  while (await_signal(signals, daemon) == SIGHUP) {
    reload(read, daemon);
  }
  service_manager::announce_stopping();
  log(LogLevel::info, "stopping");
}

void run_daemon(const std::vector<std::string>& words) {
  const manual::Manual manual = daemon_manual();
  const Arguments arguments(words, manual.program.options);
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
              digestry::printable(digestry::without_passwords(error.what())).c_str());
    return 2;
  }
}
