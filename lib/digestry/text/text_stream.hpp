#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "digestry/base/file.hpp"

namespace digestry::inline text {

// Bytes that can be read from any offset, and again. It gives less than was asked for only at the end.
using ReadAt = std::function<std::string(std::uint64_t offset, std::size_t size)>;

// The argument has to outlive the reader.
ReadAt reader_of(const File& file);
ReadAt reader_of(std::string_view bytes);

// All input that is text is decoded here. Artifacts never are: their bytes are hashed as they are.

struct MarkedEncoding {
  std::string_view name;  // As iconv knows it. Empty for UTF-8, and where nothing is marked.
  std::size_t mark_bytes = 0;

  bool is_marked() const { return !name.empty() || mark_bytes > 0; }
};

// By the byte-order mark, or else by the zeros in the first character: every format we read starts with
// ASCII.
MarkedEncoding marked_encoding(std::string_view start);

// Converts text, as editors save it, to plain UTF-8. Throws, naming the line, if it is neither UTF-8 nor
// marked as another encoding.
std::string decode_text(std::string bytes);
// The same, but unmarked bytes pass as they are: a checksum file may name files in any bytes.
std::string decode_if_marked(std::string bytes);

// A text of any length as blocks of UTF-8, whether it is that, is marked, or is XML that declares an
// encoding.
class TextStream {
 public:
  explicit TextStream(const ReadAt& read);
  ~TextStream();

  // Valid until the next call. Empty at the end.
  std::string_view next();
  // All that is left. Throws if that is more than `limit`, or is not valid UTF-8.
  std::string rest(std::size_t limit);

  std::uint64_t delivered() const { return m_delivered; }
  // Lets the reader go this much further, and no more. A parser holds each token whole in memory, so its user
  // calls this after each one to bound their size.
  void allow(std::size_t more_bytes) {
    m_allowance = more_bytes;
    m_fence = m_delivered + more_bytes;
  }

 private:
  class Converter;

  const ReadAt& m_read;
  std::unique_ptr<Converter> m_converter;
  std::uint64_t m_offset = 0;
  std::uint64_t m_delivered = 0;
  std::uint64_t m_fence = UINT64_MAX;
  std::size_t m_allowance = 0;
  std::string m_block;
};

// As read_file, but as UTF-8 text.
std::string read_text_file(const std::string& path, std::size_t limit);

}  // namespace digestry::inline text
