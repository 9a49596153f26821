#include "digestry/tree/archive/zip_directory.hpp"

#include <algorithm>
#include <utility>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

// The offsets are those of PKWARE's APPNOTE, section 4.3.
namespace digestry {
namespace {

constexpr std::size_t end_record_bytes = 22;
constexpr std::size_t zip64_end_bytes = 56;
constexpr std::size_t zip64_locator_bytes = 20;
constexpr std::size_t listing_bytes = 46;
constexpr std::size_t local_header_bytes = 30;
constexpr std::uint64_t see_zip64 = 0xffff'ffff;

Error damaged_directory() {
  return {Failure::malformed, "the zip's directory is damaged"};
}

std::uint64_t little_endian(std::string_view bytes, std::size_t offset, std::size_t size) {
  if (offset + size > bytes.size()) {
    throw damaged_directory();
  }
  std::uint64_t number = 0;
  for (std::size_t i = size; i > 0; --i) {
    number = number << 8U | static_cast<unsigned char>(bytes[offset + i - 1]);
  }
  return number;
}

struct DirectoryExtent {
  std::uint64_t count = 0;
  std::uint64_t size = 0;
  std::uint64_t stated_start = 0;
  std::uint64_t end = 0;  // Where it really ends. A launcher in front of the zip shifts every offset.
};

std::optional<DirectoryExtent> find_directory_extent(const File& file) {
  constexpr std::size_t longest_tail = zip64_end_bytes + zip64_locator_bytes + end_record_bytes + 0xffff;
  const std::uint64_t size = FileStamp::of(file).size;
  const std::uint64_t tail_start = size - std::min<std::uint64_t>(size, longest_tail);
  const std::string tail = file.read_at(tail_start, longest_tail);
  const std::size_t end = tail.rfind("PK\x05\x06");
  if (end == std::string::npos || end + end_record_bytes > tail.size()) {
    return std::nullopt;
  }
  if (const std::size_t wide = end - zip64_locator_bytes - zip64_end_bytes;
      wide < end && tail.compare(wide, 4, "PK\x06\x06") == 0) {
    return DirectoryExtent{little_endian(tail, wide + 32, 8), little_endian(tail, wide + 40, 8),
                           little_endian(tail, wide + 48, 8), tail_start + wide};
  }
  return DirectoryExtent{little_endian(tail, end + 10, 2), little_endian(tail, end + 12, 4),
                         little_endian(tail, end + 16, 4), tail_start + end};
}

struct Listing {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::uint64_t packed_size = 0;
  std::string name;
};

void widen(Listing& listing, std::string_view extra) {
  for (; extra.size() >= 4;
       extra.remove_prefix(std::min<std::size_t>(4 + little_endian(extra, 2, 2), extra.size()))) {
    std::size_t next = 4;
    for (std::uint64_t* const field : {&listing.size, &listing.packed_size, &listing.offset}) {
      if (little_endian(extra, 0, 2) == 1 && *field == see_zip64) {
        *field = little_endian(extra, std::exchange(next, next + 8), 8);
      }
    }
  }
}

Listing take_listing(std::string_view& rest) {
  const std::size_t name_size = little_endian(rest, 28, 2);
  const std::size_t extra_size = little_endian(rest, 30, 2);
  const std::size_t size = listing_bytes + name_size + extra_size + little_endian(rest, 32, 2);
  if (!rest.starts_with("PK\x01\x02") || size > rest.size()) {
    throw damaged_directory();
  }
  Listing listing{little_endian(rest, 42, 4), little_endian(rest, 24, 4), little_endian(rest, 20, 4),
                  std::string(rest.substr(listing_bytes, name_size))};
  widen(listing, rest.substr(listing_bytes + name_size, extra_size));
  rest.remove_prefix(size);
  return listing;
}

// Returns where the entry's data ends.
std::uint64_t check_local_header(const File& file, const Listing& listing, std::uint64_t start) {
  const std::string header = file.read_at(start, local_header_bytes + listing.name.size());
  if (!header.starts_with("PK\x03\x04") || little_endian(header, 26, 2) != listing.name.size() ||
      !header.ends_with(listing.name)) {
    throw Error(Failure::malformed, "entry '{}': the header in front of its data does not give that name",
                listing.name);
  }
  return start + header.size() + little_endian(header, 28, 2) + listing.packed_size;
}

}  // namespace

std::optional<std::vector<std::string>> read_zip_names(const File& file, const ArchiveBudget& budget) {
  const auto extent = find_directory_extent(file);
  if (!extent) {
    return std::nullopt;
  }
  budget.check_entries(extent->count);
  if (extent->size > extent->end || extent->stated_start > extent->end - extent->size ||
      extent->size > limits::archive_names_bytes) {
    throw damaged_directory();
  }
  const std::uint64_t start = extent->end - extent->size;
  const std::string directory = file.read_at(start, extent->size);
  std::vector<Listing> listings;
  ArchiveBudget rehearsal = budget;
  for (std::string_view rest = directory; !rest.empty();) {
    const Listing& listing = listings.emplace_back(take_listing(rest));
    at_place(fmt::format("entry '{}'", listing.name), [&] { rehearsal.spend(listing.name, listing.size); });
  }
  std::ranges::stable_sort(listings, {}, &Listing::offset);

  std::vector<std::string> names;
  std::uint64_t free_from = 0;
  for (Listing& listing : listings) {
    const std::uint64_t offset = listing.offset + (start - extent->stated_start);
    if (offset < free_from || offset >= start || listing.packed_size > start) {
      throw Error(Failure::malformed,
                  "entry '{}': its data overlaps that of another, or lies outside the zip", listing.name);
    }
    free_from = check_local_header(file, listing, offset);
    if (listing.name.find('/') == std::string::npos) {
      std::ranges::replace(listing.name, '\\', '/');  // As some Windows programs write them.
    }
    names.push_back(std::move(listing.name));
  }
  return names;
}

}  // namespace digestry
