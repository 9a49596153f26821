#pragma once

#include <functional>
#include <memory>
#include <span>
#include <variant>

#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/base/read_buffer.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/text/recognition.hpp"
#include "digestry/tree/disk/file_stamp.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::inline tree {

// The bytes of one whole, unchanging state of a file, as digests.
struct FileReading {
  FileStamp stamp;
  Timestamp began;
  DigestSet digests;
  std::string text_blob;
  DocumentKind document = DocumentKind::other;
  std::optional<bool> has_writers;  // Just before it was read, if that was asked and the system would say.

  Version version() const { return {stamp.mode, stamp.size, digests, text_blob}; }
};

using FileOutcome = std::variant<FileReading, Error>;

inline Error vanished() {
  return {Failure::unstable, "vanished while its directory was being read"};
}

inline Error changed_type(FileMode mode) {
  return {Failure::unstable, "became {} while it was being read", mode.description()};
}

inline Error kept_changing() {
  return {Failure::unstable, "kept changing while it was being read"};
}

// Small enough that the second and third algorithm find the block still in the processor's cache.
inline constexpr std::size_t read_block_bytes = 256 * limits::kib;

// Hashes open files of any size through a buffer of fixed size. They are read and never mapped, so that one
// that is cut short meanwhile raises no signal.
class FileReader {
 public:
  // Asked at the start of a large file.
  using CoresToUse = std::function<unsigned()>;

  FileReader(const Algorithms& wanted, Progress& progress, CoresToUse cores = usable_cores)
      : m_wanted(wanted), m_hasher(wanted), m_progress(progress), m_cores(std::move(cores)) {}

  // Compares the stamp before and after, and tries a few times before it throws Failure::unstable.
  FileReading read(const File& file);

 private:
  std::optional<FileReading> try_read(const File& file);

  template <typename BlockHasher>
  std::optional<FileReading> read_blocks(const File& file, FileReading reading, BlockHasher hasher);

  Algorithms m_wanted;
  MultiHasher m_hasher;
  Progress& m_progress;
  CoresToUse m_cores;
  ReadBuffer m_block{read_block_bytes};
};

// Whether the file still has the bytes of `reading`. Ask before storing what a second read found under that
// digest, since a recent stamp does not prove it.
bool is_still_as_read(const File& file, const FileReading& reading, Progress& progress);

// Copies a pipe or terminal to a nameless file, since a git blob's id begins with its size. `check` is shown
// the copy as it grows, and may throw.
File spool(const File& stream, const std::function<void(const File& copy, std::uint64_t size)>& check = {});

// A file, or such a copy if the operand is "-" or names a pipe.
File open_to_read_again(const std::string& operand);

// Whether any process has the file open for writing, by whatever name or by none. Nothing if the system will
// not say: it tells only root and the file's owner, and not on every file system.
std::optional<bool> is_open_for_writing(const File& file);

}  // namespace digestry::inline tree
