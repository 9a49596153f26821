#pragma once

#include "digestry/base/environment.hpp"

namespace digestry::inline text {

// A password, passphrase or HMAC key. It cannot be formatted, so it cannot slip into a message.
class Secret {
 public:
  Secret() = default;
  explicit Secret(std::string bytes) : m_bytes(std::move(bytes)) {}

  // All of the file, but for the line ending and byte-order mark that an editor adds to text.
  static Secret from_file(const std::string& path);
  // For a token that goes into an HTTP header: one line of text in any encoding, without the space around it.
  static Secret token_from_file(const std::string& path);
  // From the file if one is named, and else from the environment variable if that is set.
  static std::optional<Secret> find(const std::optional<std::string>& path, SecretVariable variable);

  const std::string& reveal() const { return m_bytes; }
  friend bool operator==(const Secret&, const Secret&) = default;

 private:
  std::string m_bytes;
};

// Puts "***" in place of the password of each URL, and of what follows "password=". Messages about a server
// never quote its URL, so this is for those that quote a word which was typed in the wrong place.
std::string without_passwords(std::string_view message);

}  // namespace digestry::inline text
