#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "digestry/base/file.hpp"

namespace digestry {

// Bytes that can be read from any offset, and again. It gives less than was asked for only at the end.
using ReadAt = std::function<std::string(std::uint64_t offset, std::size_t size)>;

// What these are given has to outlast what they return.
ReadAt reader_of(const File& file);
ReadAt reader_of(std::string_view bytes);

// A text of any length as blocks of UTF-8, whether it is that, UTF-16, or XML that declares another encoding.
class TextStream {
 public:
  explicit TextStream(const ReadAt& read);
  ~TextStream();

  // Valid until the next call. Empty at the end.
  std::string_view next();
  // All that is left. Throws if that is more than `limit`.
  std::string rest(std::size_t limit);

  std::uint64_t delivered() const { return m_delivered; }
  // A parser holds a token whole, so whoever uses one calls this as it gets on. Reading further throws.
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

}  // namespace digestry
