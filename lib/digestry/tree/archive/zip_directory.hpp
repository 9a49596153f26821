#pragma once

#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/archive/member_stream.hpp"

// The records of a zip, as in PKWARE's APPNOTE, section 4.3.
namespace digestry::inline tree {

namespace zip_signature {

inline constexpr std::string_view listing = "PK\x01\x02";
inline constexpr std::string_view local_header = "PK\x03\x04";
inline constexpr std::string_view end = "PK\x05\x06";
inline constexpr std::string_view zip64_end = "PK\x06\x06";
inline constexpr std::string_view zip64_locator = "PK\x06\x07";

}  // namespace zip_signature

// What a zip says of an entry twice: in its directory, and in the local header in front of the data.
struct ZipRecord {
  std::uint16_t flags = 0;
  std::uint16_t method = 0;
  std::uint32_t crc = 0;
  std::uint64_t packed_size = 0;
  std::uint64_t size = 0;
  std::string name;
  std::string extra;

  bool is_encrypted() const { return (flags & 0x41U) != 0; }
  // A program that cannot seek puts the checksum and sizes after the data, and may leave them blank here.
  bool has_descriptor() const { return (flags & 8U) != 0; }
  // The data of each extra field with that id.
  std::vector<std::string_view> extra_fields(std::uint16_t id) const;
};

struct ZipEntry {
  ZipRecord listed;
  ZipRecord local;
  std::uint8_t host = 0;
  std::uint32_t attributes = 0;
  std::uint64_t header_offset = 0;
  std::uint64_t data_offset = 0;
};

struct ZipDirectory {
  std::vector<ZipEntry> entries;  // In the order of their data.
  // The name of the first entry that only a reader from the front finds.
  std::optional<std::string> unlisted;
  std::vector<std::string> unread;  // See MemberStream.
};

template <typename Number>
Number little_endian(std::string_view bytes, std::size_t offset) {
  if (offset + sizeof(Number) > bytes.size()) {
    throw Error(Failure::malformed, "the zip's directory is damaged");
  }
  std::uint64_t number = 0;
  for (std::size_t i = sizeof(Number); i > 0; --i) {
    number = number << 8U | static_cast<unsigned char>(bytes[offset + i - 1]);
  }
  return static_cast<Number>(number);
}

// Whether it ends in a directory with entries, whatever is in front.
bool ends_like_zip(const File& file);

// Some programs read a zip by its directory, and others from the front, by its local headers. This throws if
// the two describe an entry's data differently. It also throws if the declared sizes exceed the budget.
ZipDirectory read_zip_directory(const File& file, const ArchiveBudget& budget);

// The name and mode that unzip gives an entry, with the reason if other programs would give another.
MemberHeader header_of_zip_entry(const ZipEntry& entry);

}  // namespace digestry::inline tree
