#pragma once

#include <string_view>

namespace digestry {

// One item of a list that digestry_embed, in cmake/Layers.cmake, writes at build time.
struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

}  // namespace digestry
