#pragma once

#include <string>
#include <string_view>
#include <vector>

// Bytes as base64 between "-----BEGIN LABEL-----" and "-----END LABEL-----".
namespace digestry::sign {

inline constexpr std::string_view armour_start = "-----BEGIN ";

// The label that `gpg --enarmor` puts on anything. People use it for keys and signatures, and some then
// correct only the BEGIN line.
inline constexpr std::string_view generic_pgp_label = "PGP ARMORED FILE";

struct Armour {
  std::string label;
  // From its first line to its last, without the indentation and blank lines that it picks up on its way
  // through a CI system's settings.
  std::vector<std::string_view> lines;

  // Headers and OpenPGP's checksum are passed over. Throws if it is cut short, or is not base64.
  std::string bytes() const;
};

// Valid for as long as `text` is. What lies between the blocks is passed over.
std::vector<Armour> armour_in(std::string_view text);

std::string armoured(std::string_view label, std::string_view bytes);

}  // namespace digestry::sign
