#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace digestry::inline base {

// Owns a file descriptor. Errors give the cause alone: callers know the path, and add it.
class File {
 public:
  File() = default;
  explicit File(int descriptor) : m_descriptor(descriptor) {}
  File(File&& other) noexcept : m_descriptor(other.release()) {}
  File& operator=(File&& other) noexcept;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  // `flags` and `mode` as for open(2). The descriptor is closed on exec.
  static File open(const std::string& path, int flags, unsigned mode = 0);
  static File standard_input();
  // A nameless file under TMPDIR.
  static File temporary();
  // A nameless file that touches no disk, positioned at its start.
  static File in_memory(std::string_view bytes = {});
  // The two ends of a connection. Unlike a pipe, it can be written to without the risk of a signal.
  static std::pair<File, File> socket_pair();
  // A second descriptor. The two share their position, which this sets to the start.
  File duplicate() const;

  explicit operator bool() const { return m_descriptor >= 0; }
  int descriptor() const { return m_descriptor; }
  int release() { return std::exchange(m_descriptor, -1); }

  // A short path to this very file, however long its real one is.
  std::string proc_path() const { return "/proc/self/fd/" + std::to_string(m_descriptor); }

  // Fills `buffer`, or less of it if the file ends first, and returns the part filled.
  std::string_view read(std::span<char> buffer) const;
  // Less than `size` only at the end of the file. The position stays where it is.
  std::string read_at(std::uint64_t offset, std::size_t size) const;
  std::string_view read_at(std::uint64_t offset, std::span<char> buffer) const;
  // One system call from the start, which may give less than there is. Nothing on failure, or for a pipe.
  std::optional<std::string_view> read_once(std::span<char> buffer) const;

  std::string read_all(std::size_t limit) const;
  void write(std::string_view bytes) const;
  // Writes to a socket. False if the other end has hung up.
  bool send(std::string_view bytes) const;
  void rewind() const;

 private:
  int m_descriptor = -1;
};

// A file of at most `limit` bytes. Errors name the file.
std::string read_file(const std::string& path, std::size_t limit);

// Puts the bytes in place of what the file held, in one step, so that no reader sees a part of them.
void replace_file(const std::string& path, std::string_view bytes);

// One item of a list that digestry_embed, in cmake/Layers.cmake, writes at build time.
struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

}  // namespace digestry::inline base
