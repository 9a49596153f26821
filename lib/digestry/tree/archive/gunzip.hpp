#pragma once

#include <zlib.h>

#include "digestry/base/c_handle.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::inline tree {

// libarchive does not check gzip's checksum or length, so a damaged file could get a digest. ISA-L is faster
// than zlib, but takes incomplete Huffman codes, at which gzip and so tar would stop half way.
class Gunzip {
 public:
  explicit Gunzip(const File& file);

  // Fills the buffer, or less of it at the end of the stream.
  std::string_view read(std::span<char> buffer);

 private:
  bool has_input();
  void inflate_some();
  void take_over_checksum();
  void check_trailer();

  const File& m_file;
  std::vector<char> m_input = std::vector<char>(read_block_bytes);
  z_stream m_storage{};
  CHandle<z_stream, ::inflateEnd> m_stream{&m_storage};
  bool m_is_between_members = false;

  // In a long member, a seventh of zlib's time would go on its checksum. So there libgcrypt takes it.
  std::unique_ptr<Hasher> m_checksum;
  uLong m_early_checksum = 0;  // zlib's, of the bytes before that.
  uLong m_early_bytes = 0;
  std::string m_last_input;  // At the end of the member, its trailer.
};

}  // namespace digestry::inline tree
