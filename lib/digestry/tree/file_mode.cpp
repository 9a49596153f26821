#include "digestry/tree/file_mode.hpp"

#include <fmt/core.h>

namespace digestry {

std::string FileMode::octal() const {
  return fmt::format("{:o}", m_bits);
}

std::string_view FileMode::description() const {
  switch (type()) {
    case S_IFREG: return "a file";
    case S_IFDIR: return "a directory";
    case S_IFLNK: return "a symbolic link";
    case S_IFIFO: return "a FIFO";
    case S_IFSOCK: return "a socket";
    case gitlink_type: return "a nested repository";
    default: return "a device";
  }
}

}  // namespace digestry
