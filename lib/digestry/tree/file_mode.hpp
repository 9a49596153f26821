#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <string>

namespace digestry::inline tree {

// The type and permissions of a name, as in st_mode, with git's type for a nested repository added.
class FileMode {
 public:
  constexpr FileMode() = default;
  constexpr explicit FileMode(std::uint32_t bits) : m_bits(bits) {}

  static constexpr FileMode file(bool executable) { return FileMode(S_IFREG | (executable ? 0755U : 0644U)); }
  static constexpr FileMode symlink() { return FileMode(S_IFLNK); }
  static constexpr FileMode gitlink() { return FileMode(gitlink_type); }
  static constexpr FileMode directory() { return FileMode(S_IFDIR); }

  constexpr std::uint32_t bits() const { return m_bits; }
  constexpr std::uint32_t type() const { return m_bits & S_IFMT; }
  constexpr bool is_file() const { return type() == S_IFREG; }
  constexpr bool is_symlink() const { return type() == S_IFLNK; }
  constexpr bool is_gitlink() const { return type() == gitlink_type; }
  constexpr bool is_directory() const { return type() == S_IFDIR; }
  constexpr bool is_device() const { return type() == S_IFCHR || type() == S_IFBLK; }
  constexpr bool has_content() const { return is_file() || is_symlink(); }

  // What git keeps of a mode: the type, and for a file whether its owner may execute it.
  constexpr FileMode for_git() const { return is_file() ? file((m_bits & S_IXUSR) != 0) : FileMode(type()); }

  // "100644", "40000".
  std::string octal() const;
  // "a FIFO", "a symbolic link".
  std::string_view description() const;

  friend bool operator==(FileMode, FileMode) = default;

 private:
  static constexpr std::uint32_t gitlink_type = 0160000;

  std::uint32_t m_bits = S_IFREG | 0644U;
};

}  // namespace digestry::inline tree
