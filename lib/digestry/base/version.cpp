#include "digestry/base/version.hpp"

namespace digestry {

std::string_view version() {
  return DIGESTRY_VERSION;
}

}  // namespace digestry
