#include "digestry/tree/disk/batch_reader.hpp"

#include "digestry/tree/line_endings.hpp"

namespace digestry {
namespace {

constexpr std::size_t largest_gathered_file = read_block_bytes;
constexpr std::size_t arena_bytes = 1 * limits::mib;

}  // namespace

BatchReader::BatchReader(const Algorithms& wanted, Progress& progress)
    : m_progress(progress),
      m_streaming_reader(wanted, progress),
      m_engine(HashEngine::create(wanted)),
      m_arena(arena_bytes) {}

void BatchReader::read(std::span<FileJob> jobs) {
  for (FileJob& job : jobs) {
    if (m_arena.size() - m_arena_used <= largest_gathered_file) {
      hash_gathered();
    }
    read_one(job);
    job.directory.reset();
  }
  hash_gathered();
}

void BatchReader::read_one(FileJob& job) {
  try {
    const File file = job.directory->open_file(job.name);
    if (!gather(file, job)) {
      job.outcome = m_streaming_reader.read(file);
    }
  } catch (const Error& error) {
    m_progress.throw_if_cancelled();
    job.outcome = error;
  }
}

// False for a file that is large or changing, which the streaming reader then deals with.
bool BatchReader::gather(const File& file, FileJob& job) {
  const Timestamp began = now();
  const FileStamp stamp = FileStamp::of(file);
  if (!stamp.mode.is_file() || stamp.size > largest_gathered_file) {
    return false;
  }
  // One byte more than the size, to see that the file really ends there.
  const std::string_view bytes = file.read(std::span(m_arena).subspan(m_arena_used, stamp.size + 1));
  if (bytes.size() != stamp.size || FileStamp::of(file) != stamp) {
    return false;
  }
  m_arena_used += bytes.size();
  m_gathered_bytes.push_back(bytes);
  m_gathered_readings.push_back(&job.outcome.emplace<FileReading>(
      FileReading{stamp, began, {}, LineEndingProbe::of(bytes), recognise_document(bytes)}));
  return true;
}

void BatchReader::hash_gathered() {
  std::vector<DigestSet> digests = m_engine->hash(m_gathered_bytes);
  for (std::size_t i = 0; i < digests.size(); ++i) {
    m_gathered_readings[i]->digests = std::move(digests[i]);
  }
  m_gathered_bytes.clear();
  m_gathered_readings.clear();
  m_progress.advance({.files = digests.size(), .bytes = std::exchange(m_arena_used, 0)});
}

}  // namespace digestry
