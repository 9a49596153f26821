#pragma once

#include <string>

namespace digestry {

struct NetworkSettings {
  std::string address;  // HOST:PORT. Without one there is no TCP.
  std::string certificate_file;
  std::string key_file;

  // Throws unless it has TLS that can be used, or is on loopback.
  void check() const;

  friend bool operator==(const NetworkSettings&, const NetworkSettings&) = default;
};

}  // namespace digestry
