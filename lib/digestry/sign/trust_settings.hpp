#pragma once

#include "digestry/sign/trust.hpp"

namespace digestry::sign {

// Whom to trust, as options and the daemon's configuration say it. docs/signatures.md describes each.
struct TrustSettings {
  std::vector<std::string> keys;
  std::vector<std::string> keyrings;
  std::vector<std::string> allowed_signers;
  std::optional<std::string> principal;
  std::optional<std::string> ssh_namespace;
  std::optional<std::string> identity;
  std::optional<std::string> identity_pattern;
  std::optional<std::string> issuer;
  std::optional<std::string> trusted_root;
  bool waives_log = false;

  // Reads the files. Throws on a setting that would have no effect, since the user would wrongly rely on it.
  Trust load(const std::optional<Secret>& passphrase = {}) const;
};

}  // namespace digestry::sign
