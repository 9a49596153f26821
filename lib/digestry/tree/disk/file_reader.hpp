#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "digestry/base/limits.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/canon/recognition.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/disk/file_stamp.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry {

// The bytes of one whole, unchanging state of a file, as digests.
struct FileReading {
  FileStamp stamp;
  Timestamp began;
  DigestSet digests;
  std::string text_blob;
  DocumentKind document = DocumentKind::other;

  Version version() const { return {stamp.mode, stamp.size, digests, text_blob}; }
};

// Small enough that the second and third algorithm find the block still in the processor's cache.
inline constexpr std::size_t read_block_bytes = 256 * limits::kib;

// Hashes open files of any size through a buffer of one block.
class FileReader {
 public:
  FileReader(const Algorithms& wanted, Progress& progress) : m_hasher(wanted), m_progress(progress) {}

  // Compares the stamp before and after, and tries a few times before it throws Failure::unstable.
  FileReading read(const File& file);

 private:
  std::optional<FileReading> try_read(const File& file);

  MultiHasher m_hasher;
  Progress& m_progress;
  std::vector<char> m_block = std::vector<char>(read_block_bytes);
};

// For whoever has read a file again, to store something under its digest: that must not rest on a stamp that
// may be too young.
bool is_still_as_read(const File& file, const FileReading& reading, Progress& progress);

// Copies a pipe or terminal to a nameless file, since a git blob's id begins with its size.
File spool(const File& stream);

}  // namespace digestry
