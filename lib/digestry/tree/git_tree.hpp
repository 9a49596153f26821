#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/digest/hasher.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::inline tree {

inline constexpr std::string_view git_directory_name = ".git";

// The body of one git tree object. Items must come in git's order.
class GitTreeBody {
 public:
  void add(FileMode mode, std::string_view name, std::string_view id) {
    m_bytes.append(mode.for_git().octal()).append(1, ' ').append(name).append(1, '\0').append(id);
  }

  bool empty() const { return m_bytes.empty(); }

  std::string id(Hasher& hasher) const {
    hasher.update(git_object_header("tree", m_bytes.size()));
    hasher.update(m_bytes);
    return hasher.finish();
  }

 private:
  std::string m_bytes;
};

}  // namespace digestry::inline tree
