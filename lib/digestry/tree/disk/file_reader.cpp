#include "digestry/tree/disk/file_reader.hpp"

#include "digestry/tree/line_endings.hpp"

namespace digestry {

FileReading FileReader::read(const File& file) {
  constexpr int attempts = 3;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (auto reading = try_read(file)) {
      m_progress.advance({.files = 1});
      return std::move(*reading);
    }
  }
  throw Error(Failure::unstable, "kept changing while it was being read");
}

std::optional<FileReading> FileReader::try_read(const File& file) {
  const Timestamp began = now();
  const FileStamp stamp = FileStamp::of(file);
  if (!stamp.mode.is_file()) {
    throw Error(Failure::unstable, "became {} while it was being read", stamp.mode.description());
  }
  file.rewind();
  m_hasher.begin(stamp.size);
  LineEndingProbe probe;
  DocumentKind document = DocumentKind::other;
  std::uint64_t size = 0;
  // Stops at the first block beyond the size, or a file that grows fast enough would never end.
  while (size <= stamp.size) {
    const std::string_view block = file.read(m_block);
    m_hasher.update(block);
    probe.update(block);
    document = size == 0 ? recognise_document(block) : document;
    size += block.size();
    m_progress.advance({.bytes = block.size()});
    if (block.size() < m_block.size()) {
      break;
    }
  }
  if (size != stamp.size || FileStamp::of(file) != stamp) {
    return std::nullopt;
  }
  return FileReading{stamp, began, m_hasher.finish(), probe.finish(), document};
}

bool is_still_as_read(const File& file, const FileReading& reading, Progress& progress) {
  const FileReading again = FileReader({algorithms::sha256}, progress).read(file);
  return again.digests == reading.digests.only({algorithms::sha256}) && again.stamp == reading.stamp;
}

File spool(const File& stream) {
  File copy = File::temporary();
  std::vector<char> buffer(read_block_bytes);
  for (std::string_view block = stream.read(buffer); !block.empty(); block = stream.read(buffer)) {
    at_place("its temporary copy", [&] { copy.write(block); });
  }
  copy.rewind();
  return copy;
}

}  // namespace digestry
