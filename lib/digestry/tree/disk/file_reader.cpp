#include "digestry/tree/disk/file_reader.hpp"

#include <fcntl.h>

#include <cerrno>
#include <csignal>

#include "digestry/base/helper_threads.hpp"
#include "digestry/digest/spread_hasher.hpp"
#include "digestry/tree/line_endings.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::uint64_t smallest_spread_file = 16 * limits::mib;

// Gives a MultiHasher the shape of a SpreadHasher.
struct OnThisThread {
  MultiHasher& hasher;
  std::span<char> block;

  std::span<char> next_block() const { return block; }
  void update(std::size_t size) const { hasher.update({block.data(), size}); }
  DigestSet finish() const { return hasher.finish(); }
};

}  // namespace

FileReading FileReader::read(const File& file) {
  constexpr int attempts = 3;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (auto reading = try_read(file)) {
      m_progress.advance({.files = 1});
      return std::move(*reading);
    }
  }
  throw kept_changing();
}

std::optional<FileReading> FileReader::try_read(const File& file) {
  const Timestamp began = now();
  const FileStamp stamp = FileStamp::of(file);
  if (!stamp.mode.is_file()) {
    throw changed_type(stamp.mode);
  }
  file.rewind();
  if (const unsigned cores = stamp.size >= smallest_spread_file ? m_cores() : 1; cores > 1) {
    if (const HelperThreads helpers(std::min<std::size_t>(cores - 1, m_wanted.size())); helpers.size() > 0) {
      return read_blocks(file, {stamp, began},
                         SpreadHasher(m_wanted, stamp.size, static_cast<unsigned>(helpers.size()) + 1));
    }
  }

  m_hasher.begin(stamp.size);
  return read_blocks(file, {stamp, began}, OnThisThread{m_hasher, m_block.room()});
}

template <typename BlockHasher>
std::optional<FileReading> FileReader::read_blocks(const File& file, FileReading reading,
                                                   BlockHasher hasher) {
  LineEndingProbe probe;
  std::uint64_t size = 0;
  // Stops at the first block beyond the size, or a file that grows fast enough would never end.
  for (bool is_last = false; !is_last && size <= reading.stamp.size;) {
    const std::span<char> room = hasher.next_block();
    const std::string_view block = file.read(room);
    probe.update(block);
    reading.document = size == 0 ? recognise_document(block) : reading.document;
    hasher.update(block.size());
    size += block.size();
    m_progress.advance({.bytes = block.size()});
    is_last = block.size() < room.size();
  }
  if (size != reading.stamp.size || FileStamp::of(file) != reading.stamp) {
    return std::nullopt;
  }
  reading.digests = hasher.finish();
  reading.text_blob = probe.finish();
  return reading;
}

bool is_still_as_read(const File& file, const FileReading& reading, Progress& progress) {
  const FileReading again = FileReader({algorithms::sha256}, progress).read(file);
  return again.digests == reading.digests.only({algorithms::sha256}) && again.stamp == reading.stamp;
}

File spool(const File& stream, const std::function<void(const File& copy, std::uint64_t size)>& check) {
  std::uint64_t size = 0;
  File copy = File::temporary();
  std::vector<char> buffer(read_block_bytes);
  for (std::string_view block = stream.read(buffer); !block.empty(); block = stream.read(buffer)) {
    at_place("its temporary copy", [&] { copy.write(block); });
    if (size += block.size(); check) {
      check(copy, size);
    }
  }
  copy.rewind();
  return copy;
}

// The system refuses a read lease on a file that anybody has open for writing.
std::optional<bool> is_open_for_writing(const File& file) {
  // A writer who comes while the lease is held raises a signal. SIGURG, unlike SIGIO, ends no process.
  ::fcntl(file.descriptor(), F_SETSIG, SIGURG);
  if (::fcntl(file.descriptor(), F_SETLEASE, F_RDLCK) == 0) {
    ::fcntl(file.descriptor(), F_SETLEASE, F_UNLCK);
    return false;
  }
  return errno == EAGAIN ? std::optional(true) : std::nullopt;
}

File open_to_read_again(const std::string& operand) {
  File file = operand == "-" ? File::standard_input() : File::open(operand, O_RDONLY);
  return operand != "-" && FileStamp::of(file).mode.is_file() ? std::move(file) : spool(file);
}

}  // namespace digestry::inline tree
