#include "digestry/base/packing.hpp"

namespace digestry::inline base {

void pack_number(std::string& packed, std::uint64_t number) {
  constexpr unsigned more_follows = 0x80;
  for (; number >= more_follows; number >>= 7U) {
    packed += static_cast<char>(number | more_follows);
  }
  packed += static_cast<char>(number);
}

void pack_bytes(std::string& packed, std::string_view bytes) {
  pack_number(packed, bytes.size());
  packed += bytes;
}

}  // namespace digestry::inline base
