#pragma once

#include <optional>
#include <string>

#include "digestry/base/remote_address.hpp"
#include "digestry/base/time.hpp"

namespace digestry::remote {

// How a store is reached. What is not set has its default. An index keeps it.
struct Settings {
  std::optional<std::string> endpoint;  // Of S3. Empty for AWS itself.
  std::optional<std::string> ca_file;
  std::optional<bool> allows_plain_http;
  std::optional<Duration> interval;        // Between a daemon's listings.
  std::optional<std::uint64_t> bandwidth;  // In bytes a second; 0 for no cap.
  std::optional<std::uint64_t> connections;
  ExactTargets exact_targets;  // Of the command's own operands. They are never stored or sent to a daemon.

  static constexpr Duration usual_interval = std::chrono::minutes{5};
  static constexpr std::uint64_t usual_connections = 8;

  // A copy in which each setting that is not set comes from `others`.
  Settings with_defaults(const Settings& others) const;
  // Throws on a value that cannot work.
  void check() const;

  friend bool operator==(const Settings&, const Settings&) = default;
};

// What the environment and the AWS profile name, if anything.
std::optional<std::string> configured_s3_endpoint();

}  // namespace digestry::remote
