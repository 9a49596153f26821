#include <zlib.h>

#include "digestry/base/byte_reader.hpp"
#include "digestry/base/c_handle.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/archive/zip_directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::inline tree {
namespace {

constexpr uLong long_member_bytes = 8 * limits::mib;
constexpr std::size_t gzip_trailer_bytes = 8;

Error damaged_gzip(std::string_view cause) {
  return {Failure::malformed, "the gzip stream is damaged ({})", cause};
}

std::string_view bytes_between(const Bytef* begin, const Bytef* end) {
  return {reinterpret_cast<const char*>(begin), reinterpret_cast<const char*>(end)};
}

// This uses zlib. libarchive does not check gzip's checksum or length, so a damaged file could get a digest.
// ISA-L is faster, but accepts incomplete Huffman codes, at which gzip, and so tar, would stop half way.
class Gunzip {
 public:
  Gunzip(FilePart file, Leftovers& leftovers) : m_file(file), m_leftovers(leftovers) {
    constexpr int gzip_only = 16;
    if (inflateInit2(m_stream.get(), gzip_only + MAX_WBITS) != Z_OK) {
      throw OutOfMemory();
    }
  }

  std::string_view read(std::span<char> buffer) {
    z_stream& stream = *m_stream;
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = static_cast<uInt>(buffer.size());
    while (stream.avail_out > 0 && has_input()) {
      // Members may follow one another, and a tape's padding may follow the last.
      if (m_is_between_members && *stream.next_in == 0) {
        m_leftovers.has_padding = true;
        ++stream.next_in;
        --stream.avail_in;
      } else {
        inflate_some();
      }
    }
    if (stream.avail_out == buffer.size() && !m_is_between_members) {
      throw Error(Failure::malformed, "the gzip stream is truncated");
    }
    return {buffer.data(), buffer.size() - stream.avail_out};
  }

 private:
  bool has_input() {
    if (m_stream->avail_in == 0) {
      m_stream->avail_in = static_cast<uInt>(m_file.read(m_input).size());
      m_stream->next_in = reinterpret_cast<Bytef*>(m_input.data());
    }
    return m_stream->avail_in > 0;
  }

  void inflate_some() {
    z_stream& stream = *m_stream;
    const Bytef* const input = stream.next_in;
    const Bytef* const output = stream.next_out;
    const int status = ::inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw damaged_gzip(stream.msg != nullptr ? stream.msg : "no progress");
    }
    m_last_input += bytes_between(
        stream.next_in - std::min<std::size_t>(stream.next_in - input, gzip_trailer_bytes), stream.next_in);
    m_last_input.erase(0, m_last_input.size() - std::min(m_last_input.size(), gzip_trailer_bytes));
    if (m_checksum) {
      m_checksum->update(bytes_between(output, stream.next_out));
    } else if (status == Z_OK && stream.total_out >= long_member_bytes && m_early_bytes == 0) {
      take_over_checksum();
    }
    m_is_between_members = status == Z_STREAM_END;
    if (m_is_between_members) {
      check_trailer();
      m_early_bytes = 0;
      ::inflateReset(&stream);
      ::inflateValidate(&stream, 1);
    }
  }

  void take_over_checksum() {
    m_early_checksum = m_stream->adler;
    m_early_bytes = m_stream->total_out;
    try {
      m_checksum = create_crc32_hasher();
      ::inflateValidate(m_stream.get(), 0);
    } catch (const Error&) {
      // Then zlib goes on with it.
    }
  }

  void check_trailer() {
    const std::unique_ptr<Hasher> late = std::move(m_checksum);
    if (!late) {
      return;
    }
    const auto late_bytes = static_cast<z_off_t>(m_stream->total_out - m_early_bytes);
    if (::crc32_combine(m_early_checksum, big_endian(late->finish()), late_bytes) !=
        little_endian<std::uint32_t>(m_last_input, 0)) {
      throw damaged_gzip("incorrect data check");
    }
    if (static_cast<std::uint32_t>(m_stream->total_out) != little_endian<std::uint32_t>(m_last_input, 4)) {
      throw damaged_gzip("incorrect length check");
    }
  }

  FilePart m_file;
  Leftovers& m_leftovers;
  std::vector<char> m_input = std::vector<char>(read_block_bytes);
  z_stream m_storage{};
  CHandle<z_stream, ::inflateEnd> m_stream{&m_storage};
  bool m_is_between_members = false;

  // zlib spends a seventh of its time on the checksum, so in a long member libgcrypt takes that over.
  std::unique_ptr<Hasher> m_checksum;
  uLong m_early_checksum = 0;  // zlib's, of the bytes before that.
  uLong m_early_bytes = 0;
  std::string m_last_input;  // At the end of the member, its trailer.
};

}  // namespace

Fill open_gunzip(FilePart file, Leftovers& leftovers) {
  return std::bind_front(&Gunzip::read, std::make_shared<Gunzip>(file, leftovers));
}

}  // namespace digestry::inline tree
