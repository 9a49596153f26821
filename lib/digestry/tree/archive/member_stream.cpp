#include "digestry/tree/archive/member_stream.hpp"

#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/archive/libarchive.hpp"
#include "digestry/tree/archive/zip_directory.hpp"

namespace digestry {
namespace {

constexpr std::size_t tar_record_bytes = 512;
constexpr std::string_view not_an_archive = "is not a tar or zip archive, or its start is damaged";

std::string or_empty(const char* text) {
  return text != nullptr ? text : "";
}

MemberHeader header_of(archive_entry* entry) {
  const Libarchive& library = libarchive();
  const char* const hard_link = library.archive_entry_hardlink(entry);
  return {.name = or_empty(library.archive_entry_pathname(entry)),
          .mode = FileMode(library.archive_entry_mode(entry)),
          .size = static_cast<std::uint64_t>(library.archive_entry_size(entry)),
          .link_target = or_empty(library.archive_entry_symlink(entry)),
          .hard_link_target = hard_link != nullptr ? std::optional<std::string>(hard_link) : std::nullopt,
          .is_encrypted = library.archive_entry_is_encrypted(entry) != 0};
}

class TarStream final : public MemberStream {
 public:
  TarStream(const File& file, Compression compression, ArchiveBudget& budget)
      : m_budget(budget), m_input(file, compression) {
    try {
      m_handle.emplace(libarchive().archive_read_support_format_tar, [this] { return next_block(); });
    } catch (const Error& error) {
      throw std::string_view(error.what()).starts_with("Unrecognized")
          ? Error(Failure::malformed, "{}", not_an_archive)
          : error;
    }
  }

  std::optional<MemberHeader> next() override {
    if (archive_entry* const entry = m_handle->next_header()) {
      return header_of(entry);
    }
    check_end();
    return std::nullopt;
  }

  std::string_view read(std::span<char> buffer) override { return m_handle->read(buffer); }

 private:
  std::string_view next_block() {
    const std::string_view block = m_input.next_block();
    if (const std::size_t last = block.find_last_not_of('\0'); last != std::string_view::npos) {
      m_end_of_data = m_supplied + last + 1;
    }
    m_supplied += block.size();
    m_budget.check_stream(m_supplied);
    return block;
  }

  // libarchive takes a tar that is cut between two entries for a whole one, and does not look past the
  // end mark, where `tar -i` would find more files.
  void check_end() {
    const std::uint64_t mark = m_handle->header_position();
    if (m_handle->position() < mark + tar_record_bytes) {
      throw Error(Failure::malformed, "the archive is truncated: it has no end mark");
    }
    while (m_end_of_data <= mark && !next_block().empty()) {
    }
    if (m_end_of_data > mark) {
      throw Error(Failure::malformed, "there is more data after the archive's end mark");
    }
  }

  ArchiveBudget& m_budget;
  Decompression m_input;
  std::uint64_t m_supplied = 0;
  std::uint64_t m_end_of_data = 0;
  std::optional<ArchiveHandle> m_handle;
};

class ZipStream final : public MemberStream {
 public:
  ZipStream(const File& file, std::vector<std::string> names) : m_names(std::move(names)) {
    if (!m_names.empty()) {
      m_handle.emplace(
          std::initializer_list<ArchiveHandle::Support>{
              libarchive().archive_read_support_format_zip_seekable},
          file);
    }
  }

  std::optional<MemberHeader> next() override {
    archive_entry* const entry = m_handle ? m_handle->next_header() : nullptr;
    if ((entry == nullptr) != (m_next == m_names.size())) {
      throw Error(Failure::malformed, "its entries are not those that its directory lists");
    }
    if (entry == nullptr) {
      return std::nullopt;
    }
    MemberHeader header = header_of(entry);
    const std::string& listed = m_names[m_next++];
    if (!header.name.empty() && header.name != listed && header.name != listed + "/") {
      throw Error(Failure::malformed, "the entry '{}' also goes by the name '{}'", listed, header.name);
    }
    header.name = listed;
    header.mode = listed.ends_with('/') ? FileMode::directory() : header.mode;
    return header;
  }

  std::string_view read(std::span<char> buffer) override { return m_handle->read(buffer); }

 private:
  std::vector<std::string> m_names;
  std::size_t m_next = 0;
  std::optional<ArchiveHandle> m_handle;
};

}  // namespace

std::unique_ptr<MemberStream> open_archive(const File& file, ArchiveBudget& budget) {
  constexpr std::size_t tar_magic_offset = 257;
  const std::string start = file.read_at(0, tar_record_bytes);
  const Compression compression = compression_of(start);
  const bool is_ustar =
      start.size() == tar_record_bytes && start.substr(tar_magic_offset).starts_with("ustar");
  if (compression == Compression::none && !is_ustar) {
    if (auto names = read_zip_names(file, budget)) {
      return std::make_unique<ZipStream>(file, std::move(*names));
    }
    if (start.starts_with("PK\x03\x04")) {
      throw Error(Failure::malformed, "the zip archive is truncated: it has no directory at its end");
    }
    if (start.size() < tar_record_bytes) {
      throw Error(Failure::malformed, "{}", not_an_archive);
    }
  }
  return std::make_unique<TarStream>(file, compression, budget);
}

}  // namespace digestry
