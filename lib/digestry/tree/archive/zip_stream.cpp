#include <algorithm>
#include <array>
#include <climits>

#include "digestry/tree/archive/libarchive.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/archive/zip_directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::inline tree {
namespace {

// A local header that says how the data is packed, and nothing else.
std::string bare_local_header(const ZipRecord& record) {
  constexpr unsigned zip64_version = 45;
  constexpr unsigned options_of_method = 0x06;
  std::string header(zip_signature::local_header);
  const auto put = [&](std::uint64_t number, int bytes) {
    for (; bytes > 0; --bytes, number >>= 8U) {
      header += static_cast<char>(number);
    }
  };
  put(zip64_version, 2);
  put(record.flags & options_of_method, 2);
  put(record.method, 2);
  put(0, 4);  // The time.
  put(record.crc, 4);
  put(~std::uint64_t{0}, 8);  // Both sizes are in the zip64 field.
  put(1, 2);                  // The lengths of the name and of that field.
  put(20, 2);
  header += '-';
  put(1, 2);  // Its id and size.
  put(16, 2);
  put(record.size, 8);
  put(record.packed_size, 8);
  return header;
}

// libarchive decompresses the entries and checks their sizes and checksums. It is handed their data behind
// bare headers, since it reads names and types differently from unzip, and cannot find a directory that a
// long comment follows.
class ZipStream final : public MemberStream {
 public:
  ZipStream(const File& file, ZipDirectory directory) : m_file(file), m_directory(std::move(directory)) {
    if (!m_directory.entries.empty()) {
      m_handle.emplace(libarchive().archive_read_support_format_zip_streamable,
                       [this] { return next_block(); });
    }
  }

  std::optional<MemberHeader> next() override {
    if (m_next == m_directory.entries.size()) {
      if (m_directory.unlisted) {
        throw Error(Failure::malformed, "{}: is in the zip, but not in its directory",
                    place_of_entry(*m_directory.unlisted));
      }
      return std::nullopt;
    }
    MemberHeader header = header_of_zip_entry(m_directory.entries[m_next++]);
    at_place(place_of_entry(header.name), [&] {
      if (m_handle->next_header() == nullptr) {
        throw Error(Failure::malformed, "its data is missing");
      }
      if (!header.mode.is_file() && !header.is_encrypted) {
        header.link_target = read_short_data(header.size);
      }
    });
    return header;
  }

  std::string_view read(std::span<char> buffer) override { return m_handle->read(buffer); }

  std::vector<std::string> unread() const override { return m_directory.unread; }

 private:
  // A link's target. For a directory it is empty.
  std::string read_short_data(std::uint64_t size) {
    std::array<char, PATH_MAX> buffer{};
    const std::string_view data = read(buffer);
    if (data.size() != size || size == buffer.size()) {
      throw Error(Failure::malformed,
                  "has more content than a link or directory can, or less than it declares");
    }
    return std::string(data);
  }

  std::string_view next_block() {
    m_block.clear();
    if (m_unsupplied == 0 && m_supplied_entries < m_directory.entries.size()) {
      const ZipEntry& entry = m_directory.entries[m_supplied_entries++];
      const ZipRecord nothing;
      const ZipRecord& record = entry.listed.is_encrypted() ? nothing : entry.listed;
      m_block = bare_local_header(record);
      m_offset = entry.data_offset;
      m_unsupplied = record.packed_size;
    }
    const std::size_t size = std::min<std::uint64_t>(m_unsupplied, read_block_bytes);
    m_block += m_file.read_at(m_offset, size);
    m_offset += size;
    m_unsupplied -= size;
    return m_block;
  }

  const File& m_file;
  ZipDirectory m_directory;
  std::size_t m_next = 0;

  // How far libarchive has been supplied, which may be ahead of what it has read.
  std::size_t m_supplied_entries = 0;
  std::uint64_t m_offset = 0;
  std::uint64_t m_unsupplied = 0;
  std::string m_block;
  std::optional<ArchiveHandle> m_handle;
};

}  // namespace

std::unique_ptr<MemberStream> open_zip(const File& file, const ArchiveBudget& budget) {
  return std::make_unique<ZipStream>(file, read_zip_directory(file, budget));
}

}  // namespace digestry::inline tree
