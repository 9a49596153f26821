#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "daemon/daemon.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/unicode.hpp"
#include "digestry/base/version.hpp"
#include "digestry/digest/engine.hpp"
#include "digestry/service/remote/discovery.hpp"

namespace digestry {
namespace {

Options daemon_options() {
  return {{"config", "FILE", "Read settings from this TOML file; options override it"},
          {"db", "FILE", "The index (default: $DIGESTRY_DB, else the user's)"},
          {"socket", "PATH", "Where to listen (default: the index's path and .sock)"},
          {"listen", "HOST:PORT", "Also serve the API and the web page on TCP"},
          {"token-file", "FILE", "The read-only token, for TCP"},
          {"admin-token-file", "FILE", "The token that may make decisions too"},
          {"tls-cert", "PEM", "The certificate chain; TLS is required off loopback"},
          {"tls-key", "PEM", "Its key"},
          {"fleet", "URL", "Ship the journal to this PostgreSQL database"},
          {"host-name", "NAME", "What the fleet calls this host (default: the machine's name)"},
          {"log-level", "LEVEL", "error, warning, info or debug"},
          {"check", "", "Check the configuration, and exit"},
          {"version", "", "Print the version"},
          {"help", "", "Print this help", 'h'}};
}

void print_daemon_help() {
  fmt::print(
      "Watches the roots of an index, and answers questions about them on a Unix socket.\n\n"
      "Usage: digestryd [OPTION]... [PATH]...\n\n"
      "Each PATH becomes a root, as by 'digestry watch'. The daemon stays in the foreground and logs to\n"
      "standard error. SIGHUP reloads the configuration, and SIGTERM stops it.\n\n"
      "Options:\n{}\n"
      "Examples:\n"
      "  digestryd --db store.db /srv/artifacts\n"
      "  digestryd --config /etc/digestry/digestryd.toml\n",
      describe_options(daemon_options()));
}

Config gather_config(const Arguments& arguments) {
  const auto file = arguments.value("config");
  Config config = file ? read_config(*file) : Config();
  if (const auto db = arguments.value("db"); db || (!config.db && environment("DIGESTRY_DB"))) {
    config.db = index_at(db ? *db : *environment("DIGESTRY_DB")).index;
  }
  if (const auto socket = arguments.value("socket")) {
    config.socket = resolve_parent(*socket);
  }
  if (const auto level = arguments.value("log-level")) {
    config.log_level = parse_name<LogLevel>(*level, "level");
  }
  if (const auto url = arguments.value("fleet")) {
    config.fleet.url = at_place("--fleet", [&] { return FleetUrl(*url); });
  }
  if (const auto name = arguments.value("host-name")) {
    config.fleet.host = checked_host_name(*name);
  }
  NetworkSettings& network = config.network;
  network = {arguments.value("listen").value_or(network.address),
             arguments.value("tls-cert").value_or(network.certificate_file),
             arguments.value("tls-key").value_or(network.key_file)};
  for (const auto& [option, token] : {std::pair("token-file", &config.access.read_token),
                                      std::pair("admin-token-file", &config.access.admin_token)}) {
    *token = arguments.flag(option) ? Secret::from_file(*arguments.value(option)) : *token;
  }
  config.check();
  for (const std::string& path : arguments.operands()) {
    config.roots.push_back({.path = resolve_path(path).path});
  }
  return config;
}

void reload(const Arguments& arguments, Daemon& daemon) {
  try {
    const Config config = gather_config(arguments);
    set_log_level(config.log_level);
    daemon.reconfigure(config);
    log(LogLevel::info, "reloaded the configuration");
  } catch (const std::exception& error) {
    log(LogLevel::error, "keeping the old configuration: {}", error.what());
  }
}

void serve_until_stopped(const Arguments& arguments, const Config& config) {
  // Blocked before any thread starts, so that all of them leave these signals to sigwait.
  sigset_t signals;
  ::sigemptyset(&signals);
  for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
    ::sigaddset(&signals, signal);
  }
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  prepare_process();
  set_log_level(config.log_level);

  Daemon daemon(config, [] { ::kill(::getpid(), SIGTERM); });
  for (int signal = 0; ::sigwait(&signals, &signal) == 0 && signal == SIGHUP;) {
    reload(arguments, daemon);
  }
  log(LogLevel::info, "stopping");
}

void run_daemon(const std::vector<std::string>& words) {
  const Arguments arguments(words, daemon_options());
  if (arguments.flag("help")) {
    print_daemon_help();
  } else if (arguments.flag("version")) {
    fmt::print("digestryd {}\nengine: {}\n", version(), chosen_engine().name);
  } else if (const Config config = gather_config(arguments); arguments.flag("check")) {
    fmt::print("The configuration is valid, and lists {}.\n", counted(config.roots.size(), "root"));
  } else {
    serve_until_stopped(arguments, config);
  }
}

}  // namespace
}  // namespace digestry

int main(int argc, char** argv) {
  try {
    digestry::run_daemon({argv + std::min(argc, 1), argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "digestryd: %s\n", digestry::printable(error.what()).c_str());
    return 2;
  }
}
