#include "digestry/tree/disk/batch_reader.hpp"

#include "digestry/tree/line_endings.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::size_t largest_gathered_file = read_block_bytes;
constexpr std::size_t cache_line_bytes = 64;
constexpr std::size_t first_read_bytes = 32 * limits::kib;

// A link or a socket that has taken the file's place cannot be opened, but is no unreadable file.
File open_listed_file(const FileJob& job) {
  try {
    return job.directory->open_file(job.name);
  } catch (const Error&) {
    if (const auto stamp = job.directory->stamp(job.name); stamp && !stamp->mode.is_file()) {
      throw changed_type(stamp->mode);
    }
    throw;
  }
}

}  // namespace

BatchReader::BatchReader(const Algorithms& wanted, Progress& progress, FileReader::CoresToUse cores)
    : m_progress(progress), m_streaming_reader(wanted, progress, std::move(cores)), m_hasher(wanted) {}

void BatchReader::read(std::span<FileJob> jobs) {
  for (FileJob& job : jobs) {
    if (!m_hasher.gains_from_batches() || m_room.size() <= largest_gathered_file) {
      hash_gathered();
    }
    try {
      if (job.stamp) {
        read_one(job);
      } else {
        examine(job);
      }
    } catch (const Error& error) {
      m_progress.throw_if_cancelled();
      job.outcome = error;
    }
    if (job.outcome) {
      job.directory.reset();
    }
  }
  hash_gathered();
}

void BatchReader::read_one(FileJob& job) {
  const File file = open_listed_file(job);
  const std::optional<bool> writers = job.asks_for_writers ? is_open_for_writing(file) : std::nullopt;
  if (!gather(file, job)) {
    job.outcome = m_streaming_reader.read(file);
  }
  std::get<FileReading>(*job.outcome).has_writers = writers;
}

// Saves one system call in five: a file that was last changed well before the read needs no stamp from before
// the read. Most files are small, and a large one wastes only one short read.
void BatchReader::examine(FileJob& job) {
  const Timestamp began = now();
  const File file = job.directory->try_open_plain_file(job.name);
  const auto start = file ? file.read_once(m_room.first(first_read_bytes)) : std::nullopt;
  job.stamp = start ? FileStamp::of(file) : job.directory->stamp(job.name);
  if (!job.stamp) {
    throw vanished();
  }
  if (!job.stamp->mode.is_file()) {
    job.outcome = FileReading{*job.stamp};
  } else if (start && start->size() == job.stamp->size && start->size() < first_read_bytes &&
             job.stamp->vouches_for_read(began, stamp_quiet_period)) {
    keep(*start, job, began);
  } else if (job.stamp->size <= largest_gathered_file && !(start && gather(file, job))) {
    read_one(job);
  }
}

// False for a file that is large or changing, which the streaming reader then deals with.
bool BatchReader::gather(const File& file, FileJob& job) {
  const Timestamp began = now();
  const FileStamp& stamp = *job.stamp;
  if (stamp.size > largest_gathered_file) {
    return false;
  }
  // One byte more than the size, to see that the file really ends there.
  const auto read = file.read_once(m_room.first(stamp.size + 1));
  if (!read || read->size() != stamp.size || FileStamp::of(file) != stamp) {
    return false;
  }
  keep(*read, job, began);
  return true;
}

void BatchReader::keep(std::string_view bytes, FileJob& job, Timestamp began) {
  m_room = m_room.subspan((bytes.size() / cache_line_bytes + 1) * cache_line_bytes);
  m_gathered_bytes.push_back(bytes);
  job.outcome = FileReading{*job.stamp, began, {}, LineEndingProbe::of(bytes), recognise_document(bytes)};
  m_gathered_readings.push_back(&std::get<FileReading>(*job.outcome));
}

void BatchReader::hash_gathered() {
  std::vector<DigestSet> digests = m_hasher.hash(m_gathered_bytes);
  Amount amount{.files = digests.size()};
  for (std::size_t i = 0; i < digests.size(); ++i) {
    amount.bytes += m_gathered_bytes[i].size();
    m_gathered_readings[i]->digests = std::move(digests[i]);
  }
  m_gathered_bytes.clear();
  m_gathered_readings.clear();
  m_room = m_arena.room();
  m_progress.advance(amount);
}

}  // namespace digestry::inline tree
