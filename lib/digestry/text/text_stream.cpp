#include "digestry/text/text_stream.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::inline text {
namespace {

constexpr std::size_t text_block_bytes = 64 * limits::kib;

std::string declared_encoding(std::string_view start) {
  const std::string_view declaration = start.starts_with("<?xml") ? start.substr(0, start.find("?>")) : "";
  const std::size_t open = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (open == std::string_view::npos) {
    return {};
  }
  std::string name =
      ascii_lower(declaration.substr(open + 1, declaration.find(declaration[open], open + 1) - open - 1));
  // A declaration of UTF-16 that can be read as single bytes is stale: an editor has saved the file in
  // another encoding.
  return name.starts_with("utf") ? "" : name;
}

}  // namespace

class TextStream::Converter {
 public:
  explicit Converter(std::string encoding) : m_encoding(std::move(encoding)) {
    // A slash would start iconv's own options, one of which drops what it cannot convert.
    iconv_t opened =
        m_encoding.find('/') == std::string::npos ? ::iconv_open("UTF-8", m_encoding.c_str()) : nullptr;
    if (opened == nullptr || reinterpret_cast<std::intptr_t>(opened) == -1) {
      throw Error(Failure::unsupported, "line 1: the encoding '{}' is unknown", m_encoding);
    }
    m_handle.reset(opened);
  }

  // Moves `offset` past what it has converted, which leaves out a character that the block cuts in two.
  std::string convert(std::string bytes, std::uint64_t& offset) {
    std::string text(4 * bytes.size(), '\0');
    char* from = bytes.data();
    char* to = text.data();
    std::size_t left = bytes.size();
    std::size_t room = text.size();
    ::iconv(m_handle.get(), &from, &left, &to, &room);
    if (left > 0 && left == bytes.size()) {
      throw Error(Failure::malformed, "line {}: not valid {}; save the file as UTF-8", m_line, m_encoding);
    }
    offset += bytes.size() - left;
    text.resize(text.size() - room);
    m_line += std::ranges::count(text, '\n');
    return text;
  }

 private:
  std::string m_encoding;
  CHandle<void, ::iconv_close> m_handle;
  std::int64_t m_line = 1;
};

MarkedEncoding marked_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  static constexpr auto marks =
      std::to_array<std::pair<std::string_view, std::string_view>>({{"\xef\xbb\xbf", ""},
                                                                    {"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                                    {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                                    {"\xff\xfe", "UTF-16LE"},
                                                                    {"\xfe\xff", "UTF-16BE"}});
  for (const auto& [mark, name] : marks) {
    if (start.starts_with(mark)) {
      return {name, mark.size()};
    }
  }
  if (start.size() >= 4 && (start[0] == '\0') != (start[1] == '\0') &&
      (start[0] == '\0') == (start[2] == '\0')) {
    return {start[1] == '\0' ? "UTF-16LE" : "UTF-16BE"};
  }
  return {};
}

std::string decode_text(std::string bytes) {
  std::string text = decode_if_marked(std::move(bytes));
  require_utf8(text);
  return text;
}

std::string decode_if_marked(std::string bytes) {
  if (marked_encoding(bytes).is_marked()) {
    return TextStream(reader_of(bytes)).rest(2 * bytes.size());
  }
  return bytes;
}

ReadAt reader_of(const File& file) {
  return [&file](std::uint64_t offset, std::size_t size) { return file.read_at(offset, size); };
}

ReadAt reader_of(std::string_view bytes) {
  return [bytes](std::uint64_t offset, std::size_t size) {
    return std::string(bytes.substr(std::min(offset, bytes.size()), size));
  };
}

TextStream::TextStream(const ReadAt& read) : m_read(read) {
  constexpr std::size_t longest_declaration = 200;
  const std::string start = read(0, longest_declaration);
  const MarkedEncoding marked = marked_encoding(start);
  const std::string encoding = marked.is_marked() ? std::string(marked.name) : declared_encoding(start);
  m_converter = encoding.empty() ? nullptr : std::make_unique<Converter>(encoding);
  m_offset = marked.mark_bytes;
}

TextStream::~TextStream() = default;

std::string_view TextStream::next() {
  if (m_delivered > m_fence) {
    throw Error(Failure::limit, "it is larger than the limit of {} MiB", m_allowance / limits::mib);
  }
  m_block = m_read(m_offset, text_block_bytes);
  if (m_converter) {
    m_block = m_converter->convert(std::move(m_block), m_offset);
  } else {
    m_offset += m_block.size();
  }
  // No text has a NUL in it, and parsers would take one for the end.
  if (const std::size_t nul = m_block.find('\0'); nul != std::string::npos) {
    throw Error(Failure::malformed, "is not text: byte {} is a NUL", m_delivered + nul + 1);
  }
  m_delivered += m_block.size();
  return m_block;
}

std::string TextStream::rest(std::size_t limit) {
  allow(limit);
  std::string text;
  for (std::string_view block = next(); !block.empty(); block = next()) {
    text += block;
  }
  require_utf8(text);
  return text;
}

std::string read_text_file(const std::string& path, std::size_t limit) {
  std::string bytes = read_file(path, limit);
  return at_place(path, [&] { return decode_text(std::move(bytes)); });
}

}  // namespace digestry::inline text
