#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/access.hpp"
#include "daemon/bus/bus_config.hpp"
#include "daemon/log.hpp"
#include "daemon/watch/tuning.hpp"
#include "digestry/service/api/decisions.hpp"

namespace digestry {

// docs/daemon.md describes each key.
struct Config {
  std::optional<AbsolutePath> db;
  std::optional<AbsolutePath> socket;
  LogLevel log_level = LogLevel::info;
  Access access;
  Tuning tuning;
  std::vector<WatchRequest> roots;
  std::optional<BusConfig> bus;
};

// Reads a TOML file. Paths in it are taken from its own directory. An error names the line and the key.
Config read_config(const std::string& path);

}  // namespace digestry
