#include "digestry/tree/archive/gunzip.hpp"

namespace digestry::inline tree {
namespace {

constexpr uLong long_member_bytes = 8 * limits::mib;
constexpr std::size_t gzip_trailer_bytes = 8;

Error damaged_gzip(std::string_view cause) {
  return {Failure::malformed, "the gzip stream is damaged ({})", cause};
}

std::uint32_t word_at(std::string_view bytes, std::size_t offset) {
  std::uint32_t word = 0;
  bytes.copy(reinterpret_cast<char*>(&word), sizeof word, offset);
  return word;
}

std::string_view bytes_between(const Bytef* begin, const Bytef* end) {
  return {reinterpret_cast<const char*>(begin), reinterpret_cast<const char*>(end)};
}

}  // namespace

Gunzip::Gunzip(const File& file) : m_file(file) {
  constexpr int gzip_only = 16;
  if (inflateInit2(m_stream.get(), gzip_only + MAX_WBITS) != Z_OK) {
    throw std::bad_alloc();
  }
}

std::string_view Gunzip::read(std::span<char> buffer) {
  z_stream& stream = *m_stream;
  stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
  stream.avail_out = static_cast<uInt>(buffer.size());
  while (stream.avail_out > 0 && has_input()) {
    // Members may follow one another, and a tape's padding may follow the last.
    if (m_is_between_members && *stream.next_in == 0) {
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

bool Gunzip::has_input() {
  if (m_stream->avail_in == 0) {
    m_stream->avail_in = static_cast<uInt>(m_file.read(m_input).size());
    m_stream->next_in = reinterpret_cast<Bytef*>(m_input.data());
  }
  return m_stream->avail_in > 0;
}

void Gunzip::inflate_some() {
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

void Gunzip::take_over_checksum() {
  m_early_checksum = m_stream->adler;
  m_early_bytes = m_stream->total_out;
  try {
    m_checksum = create_crc32_hasher();
    ::inflateValidate(m_stream.get(), 0);
  } catch (const Error&) {
    // Then zlib goes on with it.
  }
}

void Gunzip::check_trailer() {
  const std::unique_ptr<Hasher> late = std::move(m_checksum);
  if (!late) {
    return;
  }
  const auto late_bytes = static_cast<z_off_t>(m_stream->total_out - m_early_bytes);
  if (::crc32_combine(m_early_checksum, be32toh(word_at(late->finish(), 0)), late_bytes) !=
      le32toh(word_at(m_last_input, 0))) {
    throw damaged_gzip("incorrect data check");
  }
  if (static_cast<std::uint32_t>(m_stream->total_out) !=
      le32toh(word_at(m_last_input, sizeof(std::uint32_t)))) {
    throw damaged_gzip("incorrect length check");
  }
}

}  // namespace digestry::inline tree
