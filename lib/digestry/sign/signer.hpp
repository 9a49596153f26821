#pragma once

#include <optional>

#include "digestry/sign/distinguished_name.hpp"
#include "digestry/sign/key.hpp"

namespace digestry {

// Who signs, and how.
struct Signer {
  Key key;
  std::optional<Scheme> scheme;  // Without one, what is usual for the key and the format.
  std::optional<DistinguishedName> author;
  bool embeds_key = false;
};

}  // namespace digestry
