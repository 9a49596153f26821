#include "digestry/tree/archive/archive_format.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/archive/tar.hpp"
#include "digestry/tree/archive/zip_directory.hpp"

namespace digestry::inline tree {
namespace {

bool starts_like_zip(std::string_view start) {
  return start.starts_with(zip_signature::local_header) || start.starts_with(zip_signature::end);
}

bool starts_like_other_archive(std::string_view start) {
  using namespace std::string_view_literals;
  // 7z, RAR, ar, Cabinet, xar and SquashFS.
  constexpr std::array marks{"7z\xbc\xaf\x27\x1c"sv, "Rar!\x1a\x07"sv, "!<arch>\n"sv,
                             "MSCF\0\0\0\0"sv,       "xar!\0"sv,       "hsqs"sv};
  constexpr std::size_t shortest_cpio_header = 76;
  const bool is_cpio = start.starts_with("07070") && start.size() > shortest_cpio_header &&
                       start.find_first_not_of("0123456789abcdefABCDEF") >= shortest_cpio_header &&
                       start.find('\0') != std::string_view::npos;
  return is_cpio ||
         std::ranges::any_of(marks, [&](std::string_view mark) { return start.starts_with(mark); });
}

bool is_disc_image(const File& file) {
  constexpr std::uint64_t first_volume_descriptor = 32768;  // Of ISO 9660.
  constexpr std::string_view mark = "\1CD001\1";
  return file.read_at(first_volume_descriptor, mark.size()) == mark;
}

ArchiveFormat format_of_start(std::string_view start) {
  if (const auto block = TarBlock::at_start_of(start)) {
    if (block->has_right_checksum() || (block->has_magic() && !starts_like_zip(start))) {
      return ArchiveFormat::tar;
    }
    if (block->is_blank()) {
      return ArchiveFormat::blank;
    }
  }
  if (starts_like_zip(start)) {
    return ArchiveFormat::zip;
  }
  if (start.starts_with("!<arch>\ndebian-binary")) {
    return ArchiveFormat::deb;
  }
  if (start.starts_with("\xed\xab\xee\xdb")) {
    return ArchiveFormat::rpm;
  }
  return starts_like_other_archive(start) ? ArchiveFormat::other : ArchiveFormat::none;
}

ArchiveFormat format_of_compressed(const File& file, Compression compression) {
  const auto start = tolerating(
      Failure::malformed, [&] { return std::optional(decompress_start(file, compression, TarBlock::size)); });
  const ArchiveFormat format = start ? format_of_start(*start) : ArchiveFormat::tar;
  const bool is_compressed_twice =
      format == ArchiveFormat::none && compression_of(*start) != Compression::none;
  const bool needs_seeking =
      format == ArchiveFormat::zip || format == ArchiveFormat::deb || format == ArchiveFormat::rpm;
  return needs_seeking || is_compressed_twice ? ArchiveFormat::other : format;
}

}  // namespace

// The start decides before the end does, since a tar whose last member is a zip ends like one.
ArchiveFormat recognise_archive(const File& file) {
  const std::string start = file.read_at(0, TarBlock::size);
  if (const Compression compression = compression_of(start); compression != Compression::none) {
    return format_of_compressed(file, compression);
  }
  const ArchiveFormat format = format_of_start(start);
  const bool is_open_question = format == ArchiveFormat::none || format == ArchiveFormat::blank;
  if (is_open_question && is_disc_image(file)) {
    return ArchiveFormat::other;
  }
  return is_open_question && ends_like_zip(file) ? ArchiveFormat::zip : format;
}

bool starts_like_archive(std::string_view start) {
  const ArchiveFormat format = format_of_start(start);
  return compression_of(start) != Compression::none || start.starts_with("#!") ||
         (format != ArchiveFormat::none && format != ArchiveFormat::blank);
}

bool may_be_archive(std::string_view whole) {
  return starts_like_archive(whole) || has_substring(whole, zip_signature::end);
}

bool is_named_like_archive(std::string_view name) {
  constexpr auto extensions = std::to_array<std::string_view>(
      {".tar",  ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst", ".tgz",  ".tbz2", ".txz",
       ".tzst", ".crate",  ".gem",     ".zip",    ".jar",     ".war",  ".ear",  ".aar",
       ".whl",  ".egg",    ".nupkg",   ".vsix",   ".deb",     ".udeb", ".ddeb", ".rpm"});
  const std::string lower = ascii_lower(name);
  return std::ranges::any_of(extensions,
                             [&](std::string_view extension) { return lower.ends_with(extension); });
}

}  // namespace digestry::inline tree
