#pragma once

#include <algorithm>

#include "digestry/base/file.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::inline tree {

// A run of a file's bytes, with a position of its own. The file has to outlast it.
class FilePart {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor)
  FilePart(const File& file) : FilePart(file, 0, FileStamp::of(file).size) {}
  FilePart(const File& file, std::uint64_t start, std::uint64_t size)
      : m_file(&file), m_start(start), m_size(size) {}

  std::uint64_t size() const { return m_size; }

  std::string read_at(std::uint64_t offset, std::size_t size) const {
    return m_file->read_at(m_start + offset,
                           std::min<std::uint64_t>(size, m_size - std::min(offset, m_size)));
  }

  // Fills `buffer`, or less of it if the part ends first.
  std::string_view read(std::span<char> buffer) {
    const std::string_view bytes = m_file->read_at(
        m_start + m_position, buffer.first(std::min<std::uint64_t>(buffer.size(), m_size - m_position)));
    m_position += bytes.size();
    return bytes;
  }

 private:
  const File* m_file;
  std::uint64_t m_start;
  std::uint64_t m_size;
  std::uint64_t m_position = 0;
};

}  // namespace digestry::inline tree
