#pragma once

#include <archive.h>
#include <archive_entry.h>

#include <exception>
#include <functional>
#include <span>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/shared_library.hpp"

// For the source files of this folder alone.
namespace digestry::inline tree {

struct Libarchive : SharedLibrary {
  Libarchive() : SharedLibrary(DIGESTRY_ARCHIVE_SONAME) {}

  DIGESTRY_IMPORT(archive_entry_hardlink);
  DIGESTRY_IMPORT(archive_entry_mode);
  DIGESTRY_IMPORT(archive_entry_pathname);
  DIGESTRY_IMPORT(archive_entry_size);
  DIGESTRY_IMPORT(archive_entry_symlink);
  DIGESTRY_IMPORT(archive_error_string);
  DIGESTRY_IMPORT(archive_filter_bytes);
  DIGESTRY_IMPORT(archive_read_data);
  DIGESTRY_IMPORT(archive_read_free);
  DIGESTRY_IMPORT(archive_read_header_position);
  DIGESTRY_IMPORT(archive_read_new);
  DIGESTRY_IMPORT(archive_read_next_header);
  DIGESTRY_IMPORT(archive_read_open);

  DIGESTRY_IMPORT(archive_read_support_filter_bzip2);
  DIGESTRY_IMPORT(archive_read_support_filter_compress);
  DIGESTRY_IMPORT(archive_read_support_filter_lz4);
  DIGESTRY_IMPORT(archive_read_support_filter_lzip);
  DIGESTRY_IMPORT(archive_read_support_filter_lzma);
  DIGESTRY_IMPORT(archive_read_support_filter_xz);
  DIGESTRY_IMPORT(archive_read_support_filter_zstd);
  DIGESTRY_IMPORT(archive_read_support_format_empty);
  DIGESTRY_IMPORT(archive_read_support_format_raw);
  DIGESTRY_IMPORT(archive_read_support_format_tar);
  DIGESTRY_IMPORT(archive_read_support_format_zip_streamable);
};

inline constexpr auto libarchive = load_once<Libarchive>;

// One libarchive reader, whose failures become exceptions.
class ArchiveHandle {
 public:
  using Support = int (*)(archive*);
  // Gives the next block, which must last until the next call, or an empty one at the end.
  using Blocks = std::function<std::string_view()>;

  ArchiveHandle(std::initializer_list<Support> formats_and_filters, Blocks blocks);
  ArchiveHandle(Support format, Blocks blocks)
      : ArchiveHandle(std::initializer_list<Support>{format}, std::move(blocks)) {}
  ArchiveHandle(const ArchiveHandle&) = delete;
  ArchiveHandle& operator=(const ArchiveHandle&) = delete;

  // Null at the end.
  archive_entry* next_header();
  // Fills `buffer`, or less of it if the entry ends first.
  std::string_view read(std::span<char> buffer);

  // Offsets in the stream: where the last header began, and how much has been consumed.
  std::uint64_t header_position() const { return libarchive().archive_read_header_position(m_handle.get()); }
  std::uint64_t position() const { return libarchive().archive_filter_bytes(m_handle.get(), 0); }
  // How much has been consumed of the input, before any decompression.
  std::uint64_t input_position() const { return libarchive().archive_filter_bytes(m_handle.get(), -1); }

 private:
  static void release(archive* handle) { libarchive().archive_read_free(handle); }
  static la_ssize_t supply(archive* handle, void* self, const void** block);
  void check(std::int64_t status) const;

  Blocks m_blocks;
  std::exception_ptr m_failure_of_blocks;
  CHandle<archive, release> m_handle{libarchive().archive_read_new()};
};

}  // namespace digestry::inline tree
