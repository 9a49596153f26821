#include "digestry/tree/archive/zip_directory.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::size_t end_record_bytes = 22;
constexpr std::size_t zip64_end_bytes = 56;
constexpr std::size_t zip64_locator_bytes = 20;
constexpr std::size_t listing_bytes = 46;
constexpr std::size_t local_header_bytes = 30;
constexpr std::size_t longest_descriptor_bytes = 24;
constexpr std::uint64_t see_zip64 = 0xffff'ffff;

Error damaged_directory() {
  return {Failure::malformed, "the zip's directory is damaged"};
}

struct DirectoryExtent {
  std::uint64_t count = 0;
  std::uint64_t size = 0;
  std::uint64_t stated_start = 0;
  std::uint64_t end = 0;  // Where it really ends. A script in front of the zip shifts every offset.
  std::string trailer;    // The comment, and whatever else follows the end record.
  bool is_consistent = true;

  bool fits() const { return size <= end && stated_start <= end - size; }
  std::uint64_t start() const { return end - size; }
  std::uint64_t shift() const { return start() - stated_start; }
};

// `records` are the zip64 end record, which is at `offset`, and its locator.
DirectoryExtent widened(const DirectoryExtent& narrow, std::string_view records, std::uint64_t offset) {
  DirectoryExtent wide{little_endian<std::uint64_t>(records, 32), little_endian<std::uint64_t>(records, 40),
                       little_endian<std::uint64_t>(records, 48), offset};
  wide.is_consistent =
      (narrow.count == 0xffff || narrow.count == wide.count) &&
      (narrow.size == see_zip64 || narrow.size == wide.size) &&
      (narrow.stated_start == see_zip64 || narrow.stated_start == wide.stated_start) &&
      little_endian<std::uint64_t>(records, zip64_end_bytes + 8) == wide.stated_start + wide.size;
  return wide;
}

std::optional<DirectoryExtent> find_directory_extent(const File& file) {
  constexpr std::size_t zip64_bytes = zip64_end_bytes + zip64_locator_bytes;
  constexpr std::size_t longest_tail = zip64_bytes + end_record_bytes + 0xffff;
  const std::uint64_t size = FileStamp::of(file).size;
  const std::uint64_t tail_start = size - std::min<std::uint64_t>(size, longest_tail);
  const std::string bytes = file.read_at(tail_start, size - tail_start);
  const std::string_view tail = bytes;
  // A scan asks this of every file, and this test is many times quicker than rfind.
  if (tail.size() < end_record_bytes || !has_substring(tail, zip_signature::end)) {
    return std::nullopt;
  }
  const std::size_t end = tail.rfind(zip_signature::end, tail.size() - end_record_bytes);
  if (end == std::string_view::npos) {
    return std::nullopt;
  }
  DirectoryExtent extent{little_endian<std::uint16_t>(tail, end + 10),
                         little_endian<std::uint32_t>(tail, end + 12),
                         little_endian<std::uint32_t>(tail, end + 16), tail_start + end};
  if (end >= zip64_bytes &&
      tail.substr(end - zip64_locator_bytes).starts_with(zip_signature::zip64_locator)) {
    const std::string_view records = tail.substr(end - zip64_bytes, zip64_bytes);
    extent = widened(extent, records, extent.end - zip64_bytes);
    extent.is_consistent &= records.starts_with(zip_signature::zip64_end);
  }
  extent.trailer = tail.substr(end + end_record_bytes);
  return extent;
}

// Each of the numbers that is at its highest has its real value in the zip64 field, in this order.
void widen(const ZipRecord& record, std::initializer_list<std::uint64_t*> numbers) {
  const std::vector<std::string_view> fields = record.extra_fields(1);
  if (fields.size() > 1) {
    throw Error(Failure::malformed, "{}: has two sets of sizes", place_of_entry(record.name));
  }
  std::size_t next = 0;
  for (std::uint64_t* const number : numbers) {
    if (*number == see_zip64 && !fields.empty()) {
      *number = little_endian<std::uint64_t>(fields.front(), std::exchange(next, next + 8));
    }
  }
}

// The two kinds of record have the same fields from the flags to the size.
ZipRecord record_from(std::string_view from_flags, std::string_view name, std::string_view extra) {
  return {little_endian<std::uint16_t>(from_flags, 0),
          little_endian<std::uint16_t>(from_flags, 2),
          little_endian<std::uint32_t>(from_flags, 8),
          little_endian<std::uint32_t>(from_flags, 12),
          little_endian<std::uint32_t>(from_flags, 16),
          std::string(name),
          std::string(extra)};
}

ZipEntry take_listing(std::string_view& rest) {
  const std::size_t name_size = little_endian<std::uint16_t>(rest, 28);
  const std::size_t extra_size = little_endian<std::uint16_t>(rest, 30);
  const std::size_t size = listing_bytes + name_size + extra_size + little_endian<std::uint16_t>(rest, 32);
  if (!rest.starts_with(zip_signature::listing) || size > rest.size()) {
    throw damaged_directory();
  }
  ZipEntry entry;
  entry.listed = record_from(rest.substr(8), rest.substr(listing_bytes, name_size),
                             rest.substr(listing_bytes + name_size, extra_size));
  entry.host = little_endian<std::uint8_t>(rest, 5);
  entry.attributes = little_endian<std::uint32_t>(rest, 38);
  entry.header_offset = little_endian<std::uint32_t>(rest, 42);
  widen(entry.listed, {&entry.listed.size, &entry.listed.packed_size, &entry.header_offset});
  rest.remove_prefix(size);
  return entry;
}

// Nothing if there is no whole header at the offset.
std::optional<ZipRecord> read_local_header(const File& file, std::uint64_t offset) {
  const std::string header = file.read_at(offset, local_header_bytes);
  if (header.size() < local_header_bytes || !header.starts_with(zip_signature::local_header)) {
    return std::nullopt;
  }
  const std::size_t name_size = little_endian<std::uint16_t>(header, 26);
  const std::size_t size = name_size + little_endian<std::uint16_t>(header, 28);
  const std::string rest = file.read_at(offset + local_header_bytes, size);
  if (rest.size() < size) {
    return std::nullopt;
  }
  return record_from(std::string_view(header).substr(6), rest.substr(0, name_size), rest.substr(name_size));
}

void attach_local_header(const File& file, ZipEntry& entry) {
  entry.local = value_or_throw(read_local_header(file, entry.header_offset), Failure::malformed,
                               "there is no header in front of its data");
  ZipRecord& local = entry.local;
  const ZipRecord& listed = entry.listed;
  widen(local, {&local.size, &local.packed_size});
  entry.data_offset = entry.header_offset + local_header_bytes + local.name.size() + local.extra.size();
  const auto agree = [&](std::uint64_t here, std::uint64_t there) {
    return here == there || (local.has_descriptor() && (here == 0 || here == see_zip64));
  };
  if (local.is_encrypted() != listed.is_encrypted() ||
      (!listed.is_encrypted() &&
       (local.method != listed.method || !agree(local.crc, listed.crc) || !agree(local.size, listed.size) ||
        !agree(local.packed_size, listed.packed_size)))) {
    throw Error(Failure::malformed,
                "the header in front of its data describes other data than the directory does");
  }
}

// The entry has to lie between `free_from` and the directory.
void locate_data(const File& file, const DirectoryExtent& extent, std::uint64_t free_from, ZipEntry& entry) {
  const auto require_room = [](bool has_room) {
    if (!has_room) {
      throw Error(Failure::malformed, "its data overlaps that of another, or lies outside the zip");
    }
  };
  require_room(entry.header_offset < extent.stated_start);
  entry.header_offset += extent.shift();
  require_room(entry.header_offset >= free_from);
  attach_local_header(file, entry);
  require_room(entry.data_offset <= extent.start() &&
               entry.listed.packed_size <= extent.start() - entry.data_offset);
}

// Between entries there may be a data descriptor, an APK's signature, or the nameless entries that Android's
// tools pad with.
std::optional<std::string> find_unlisted_entry(const File& file, std::uint64_t from, std::uint64_t to) {
  constexpr std::size_t step = 64 * limits::kib;
  const std::string_view mark = zip_signature::local_header;
  for (; from + local_header_bytes <= to; from += step) {
    const std::string bytes = file.read_at(from, std::min<std::uint64_t>(to - from, step + mark.size() - 1));
    for (std::size_t at = bytes.find(mark); at != std::string::npos; at = bytes.find(mark, at + 1)) {
      if (const auto unlisted = read_local_header(file, from + at); unlisted && !unlisted->name.empty()) {
        return unlisted->name;
      }
    }
  }
  return std::nullopt;
}

std::vector<ZipEntry> read_listings(const File& file, const DirectoryExtent& extent, ArchiveBudget budget) {
  budget.check_entries(extent.count);
  if (!extent.is_consistent || !extent.fits() || extent.size > limits::archive_names_bytes) {
    throw damaged_directory();
  }
  const std::string directory = file.read_at(extent.start(), extent.size);
  std::vector<ZipEntry> entries;
  for (std::string_view rest = directory; !rest.empty();) {
    const ZipRecord& listed = entries.emplace_back(take_listing(rest)).listed;
    at_place(place_of_entry(listed.name), [&] { budget.spend(listed.name, listed.size); });
  }
  // Programs from before zip64 let the count wrap round, or stop at its highest.
  if (entries.size() % 0x1'0000 != extent.count % 0x1'0000 &&
      !(extent.count == 0xffff && entries.size() > 0xffff)) {
    throw Error(Failure::malformed, "the zip's directory does not have as many entries as it says");
  }
  std::ranges::stable_sort(entries, {}, &ZipEntry::header_offset);
  return entries;
}

// `git archive` gives each zip the id of its commit as a comment.
bool is_commit_id(std::string_view comment) {
  return (comment.size() == 40 || comment.size() == 64) &&
         comment.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

}  // namespace

std::vector<std::string_view> ZipRecord::extra_fields(std::uint16_t id) const {
  std::vector<std::string_view> fields;
  for (std::string_view rest = extra; rest.size() >= 4;) {
    const std::string_view data = rest.substr(4, little_endian<std::uint16_t>(rest, 2));
    if (little_endian<std::uint16_t>(rest, 0) == id) {
      fields.push_back(data);
    }
    rest.remove_prefix(4 + data.size());
  }
  return fields;
}

bool ends_like_zip(const File& file) {
  const auto extent = find_directory_extent(file);
  return extent && extent->size <= extent->end && file.read_at(extent->start(), 4) == zip_signature::listing;
}

ZipDirectory read_zip_directory(const File& file, const ArchiveBudget& budget) {
  const DirectoryExtent extent =
      value_or_throw(find_directory_extent(file), Failure::malformed,
                     "the zip archive is truncated: it has no directory at its end");
  ZipDirectory directory{read_listings(file, extent, budget)};
  // A launcher, which is a script in front of the zip, may hold any bytes: no program reads such a zip from
  // its start.
  bool is_in_launcher = file.read_at(0, 8).find(zip_signature::local_header) == std::string::npos;
  std::uint64_t free_from = 0;
  std::uint64_t room_for_descriptor = 0;
  std::uint64_t in_front = 0;
  std::uint64_t between = 0;
  const auto search_gap = [&](std::uint64_t end) {
    if (end - free_from > room_for_descriptor) {
      (free_from == 0 ? in_front : between) += end - free_from;
    }
    if (!std::exchange(is_in_launcher, false) && !directory.unlisted) {
      directory.unlisted = find_unlisted_entry(file, free_from, end);
    }
  };
  for (ZipEntry& entry : directory.entries) {
    at_place(place_of_entry(entry.listed.name), [&] { locate_data(file, extent, free_from, entry); });
    search_gap(entry.header_offset);
    free_from = entry.data_offset + entry.listed.packed_size;
    room_for_descriptor = entry.local.has_descriptor() ? longest_descriptor_bytes : 0;
  }
  search_gap(extent.start());
  const std::uint64_t after = is_commit_id(extent.trailer) ? 0 : extent.trailer.size();
  for (const auto& [bytes, place] :
       {std::pair(in_front, "in front of the zip"), std::pair(between, "among the zip's entries"),
        std::pair(after, "after the zip's directory")}) {
    if (bytes > 0) {
      directory.unread.push_back(fmt::format("{} {}", counted(bytes, "byte"), place));
    }
  }
  // Some programs try the stated offset before they allow for a launcher.
  if (!directory.unlisted && extent.shift() > 0 &&
      file.read_at(extent.stated_start, 4) == zip_signature::listing) {
    throw Error(Failure::malformed, "the zip has two directories");
  }
  return directory;
}

}  // namespace digestry::inline tree
