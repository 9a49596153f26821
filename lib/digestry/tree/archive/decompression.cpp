#include "digestry/tree/archive/decompression.hpp"

#include <utility>

#include "digestry/tree/archive/libarchive.hpp"
#include "digestry/tree/archive/tar.hpp"
#include "digestry/tree/archive/zip_directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::size_t blocks_ahead = 16;

ArchiveHandle::Support filter_for(Compression compression) {
  const Libarchive& library = libarchive();
  switch (compression) {
    case Compression::bzip2: return library.archive_read_support_filter_bzip2;
    case Compression::xz: return library.archive_read_support_filter_xz;
    case Compression::lzma: return library.archive_read_support_filter_lzma;
    case Compression::lzip: return library.archive_read_support_filter_lzip;
    case Compression::lz4: return library.archive_read_support_filter_lz4;
    case Compression::compress: return library.archive_read_support_filter_compress;
    default: return library.archive_read_support_filter_zstd;
  }
}

// The bytes in the frames that zstd skips (RFC 8878, section 3.1), in a stream that is known to be sound.
// pzstd puts a frame of four bytes in front of each of the others, and those are not counted.
std::uint64_t bytes_in_skippable_frames(const FilePart& file) {
  const auto word_in_file = [&](std::uint64_t offset) {
    return little_endian<std::uint32_t>(file.read_at(offset, 4).append(4, '\0'), 0);
  };
  const std::uint64_t size = file.size();
  std::uint64_t skipped = 0;
  for (std::uint64_t at = 0; at < size;) {
    const std::uint32_t second = word_in_file(at + 4);
    if (word_in_file(at) >> 4U == 0x184d2a5) {
      skipped += second > 4 ? second : 0;
      at += std::uint64_t{8} + second;
      continue;
    }
    const unsigned is_single_segment = second >> 5U & 1U;
    at += 5 + (1 - is_single_segment) + std::array{0, 1, 2, 4}[second & 3U] +
          std::array{is_single_segment, 2U, 4U, 8U}[second >> 6U & 3U];
    for (bool is_last = false; !is_last && at < size;) {
      const std::uint32_t block = word_in_file(at) & 0xff'ffffU;
      const bool repeats_one_byte = (block >> 1U & 3U) == 1;
      is_last = (block & 1U) != 0;
      at += 3 + (repeats_one_byte ? 1 : block >> 3U);
    }
    at += second & 4U;  // The flag for a checksum, which has that many bytes.
  }
  return skipped;
}

Fill open_filter(FilePart file, Compression compression, Leftovers& leftovers) {
  if (compression == Compression::none) {
    return [file](std::span<char> buffer) mutable { return file.read(buffer); };
  }
  if (compression == Compression::gzip) {
    return open_gunzip(file, leftovers);
  }
  const auto handle = std::make_shared<ArchiveHandle>(
      std::initializer_list<ArchiveHandle::Support>{libarchive().archive_read_support_format_raw,
                                                    libarchive().archive_read_support_format_empty,
                                                    filter_for(compression)},
      [file, block = std::vector<char>(read_block_bytes / 4)]() mutable { return file.read(block); });
  if (handle->next_header() == nullptr) {
    return [](std::span<char> /*buffer*/) { return std::string_view(); };
  }
  return [handle, &leftovers, size = file.size()](std::span<char> buffer) {
    const std::string_view data = handle->read(buffer);
    leftovers.bytes = size - handle->input_position();
    return data;
  };
}

}  // namespace

Compression compression_of(std::string_view start) {
  using namespace std::string_view_literals;
  // A plain tar may start with any name.
  if (const auto block = TarBlock::at_start_of(start); block && block->has_right_checksum()) {
    return Compression::none;
  }
  const auto has_at = [&](std::size_t offset, std::string_view bytes) {
    return start.substr(std::min(offset, start.size())).starts_with(bytes);
  };
  // After "BZh" come a digit and the mark of the first block, or of the end.
  if (start.starts_with("BZh") && (has_at(4, "1AY&SY") || has_at(4, "\x17rE8P\x90"))) {
    return Compression::bzip2;
  }
  // The size of the dictionary depends on the level. After it, xz-utils write the length as unknown.
  if (start.starts_with("\x5d\0\0"sv) && has_at(5, "\xff\xff\xff\xff\xff\xff\xff\xff")) {
    return Compression::lzma;
  }
  // A frame that zstd skips has one of sixteen marks.
  if (has_at(1, "\x2a\x4d\x18") && (start.front() & 0xf0) == 0x50) {
    return Compression::zstd;
  }
  for (const auto& [magic, compression] :
       {std::pair("\x1f\x8b\x08"sv, Compression::gzip), std::pair("\xfd\x37zXZ\0"sv, Compression::xz),
        std::pair("\x28\xb5\x2f\xfd"sv, Compression::zstd), std::pair("\x5d\0\0\x80\0"sv, Compression::lzma),
        std::pair("LZIP\x01"sv, Compression::lzip), std::pair("\x04\x22\x4d\x18"sv, Compression::lz4),
        std::pair("\x1f\x9d\x90"sv, Compression::compress)}) {
    if (start.starts_with(magic)) {
      return compression;
    }
  }
  return Compression::none;
}

std::string decompress_start(FilePart file, Compression compression, std::size_t size) {
  Leftovers unread;
  const Fill fill = open_filter(file, compression, unread);
  std::string start(size, '\0');
  const std::size_t filled = fill(start).size();
  if (filled < size) {
    fill(std::span(start).subspan(filled));  // To learn whether it ended or was cut short.
  }
  start.resize(filled);
  return start;
}

Decompression::Decompression(FilePart file, Compression compression)
    : m_thread([this, file, compression](const std::stop_token& stop) {
        std::exception_ptr failure;
        try {
          run(stop, file, compression);
        } catch (...) {
          failure = std::current_exception();
        }
        const std::scoped_lock lock(m_mutex);
        m_failure = failure;
        m_has_ended = true;
        m_changed.notify_all();
      }) {}

void Decompression::run(const std::stop_token& stop, FilePart file, Compression compression) {
  const Fill fill = open_filter(file, compression, m_leftovers);
  std::string block;
  while (!stop.stop_requested()) {
    block.resize(read_block_bytes);
    block.resize(fill(block).size());
    if (block.empty()) {
      if (compression == Compression::zstd) {
        m_leftovers.bytes += bytes_in_skippable_frames(file);
      }
      return;
    }
    std::unique_lock lock(m_mutex);
    m_ready.push_back(std::exchange(block, {}));
    m_changed.notify_all();
    m_changed.wait(lock, stop, [&] { return m_ready.size() < blocks_ahead; });
    if (!m_spare.empty()) {
      block = std::move(m_spare.back());
      m_spare.pop_back();
    }
  }
}

std::string_view Decompression::next_block() {
  std::unique_lock lock(m_mutex);
  m_changed.wait(lock, [&] { return !m_ready.empty() || m_has_ended; });
  if (m_ready.empty()) {
    if (m_failure) {
      std::rethrow_exception(m_failure);
    }
    return {};
  }
  m_spare.push_back(std::exchange(m_current, std::move(m_ready.front())));
  m_ready.pop_front();
  m_changed.notify_all();
  return m_current;
}

}  // namespace digestry::inline tree
