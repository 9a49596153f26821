#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "digestry/base/file.hpp"
#include "digestry/tree/archive/file_part.hpp"

namespace digestry::inline tree {

enum class Compression { none, gzip, bzip2, xz, zstd, lzma, lzip, lz4, compress };

// By the first bytes of a file.
Compression compression_of(std::string_view start);

// Fills a buffer, or less of it at the end of the stream.
using Fill = std::function<std::string_view(std::span<char>)>;

// What a decompressor has passed over.
struct Leftovers {
  std::uint64_t bytes = 0;   // Such as what follows the stream.
  bool has_padding = false;  // Zeros after a member of gzip, which are not among those bytes.
};

Fill open_gunzip(FilePart file, Leftovers& leftovers);

// Up to `size` bytes. Throws if the stream is damaged before it has given them.
std::string decompress_start(FilePart file, Compression compression, std::size_t size);

// Decompresses a file on a thread of its own, a few blocks ahead of the one that hashes.
class Decompression {
 public:
  Decompression(FilePart file, Compression compression);

  // Lasts until the next call. Empty at the end, which is reached only if every checksum was right.
  std::string_view next_block();

  // Only at the end.
  const Leftovers& leftovers() const { return m_leftovers; }

 private:
  void run(const std::stop_token& stop, FilePart file, Compression compression);

  std::string m_current;
  Leftovers m_leftovers;  // The thread's own, until it has ended.

  std::mutex m_mutex;  // Guards the four members after the condition variable.
  std::condition_variable_any m_changed;
  std::deque<std::string> m_ready;
  std::vector<std::string> m_spare;
  bool m_has_ended = false;
  std::exception_ptr m_failure;

  std::jthread m_thread;
};

}  // namespace digestry::inline tree
