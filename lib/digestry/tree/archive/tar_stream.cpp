#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/archive/libarchive.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/archive/tar.hpp"
#include "digestry/tree/archive/zip_directory.hpp"

namespace digestry::inline tree {
namespace {

std::string_view or_empty(const char* text) {
  return text != nullptr ? text : "";
}

// How libarchive's reading of an entry differs from GNU tar's, if it does.
std::string disagreement(archive_entry* entry, const MemberHeader& header) {
  const Libarchive& library = libarchive();
  if (const std::string_view name = or_empty(library.archive_entry_pathname(entry)); name != header.name) {
    return fmt::format("also has the name '{}'", name);
  }
  const bool is_alike =
      or_empty(library.archive_entry_hardlink(entry)) == header.hard_link_target.value_or("") &&
      or_empty(library.archive_entry_symlink(entry)) == header.link_target &&
      (header.hard_link_target ||
       FileMode(library.archive_entry_mode(entry)).for_git() == header.mode.for_git());
  return is_alike ? "" : "has a type, mode or link target on which tar programs disagree";
}

// libarchive reads the entries, and the headers that it has consumed for each are then read again.
class TarStream final : public MemberStream {
 public:
  TarStream(FilePart file, Compression compression, ArchiveBudget& budget, TarKind kind, DigestSet diff_id)
      : m_budget(budget),
        m_kind(kind),
        m_input(file, compression),
        m_diff_id(std::move(diff_id)),
        m_hasher(m_diff_id.empty() ? nullptr : Hasher::create(m_diff_id.algorithms().front())),
        m_handle(libarchive().archive_read_support_format_tar, [this] { return next_block(); }) {}

  std::optional<MemberHeader> next() override {
    archive_entry* const entry = m_handle.next_header();
    const std::string consumed = take_consumed_headers();
    std::string_view rest = consumed;
    std::optional<TarEntry> stated = take_tar_entry(rest, m_kind);
    if (entry == nullptr && !stated) {
      check_end(rest);
      return std::nullopt;
    }
    if (entry == nullptr || !stated || !rest.empty() ||
        static_cast<std::uint64_t>(libarchive().archive_entry_size(entry)) != stated->header.size) {
      throw Error(Failure::malformed, "{}: tar programs disagree on where it ends",
                  stated ? place_of_entry(stated->header.name) : "the next entry");
    }
    m_next_header = m_handle.position() + TarBlock::padded(stated->stored_bytes);
    m_end_of_entry = m_handle.position() + stated->stored_bytes;
    m_unread_of_sparse = stated->is_sparse ? std::optional(stated->header.size) : std::nullopt;
    if (stated->header.ambiguity.empty()) {
      stated->header.ambiguity = disagreement(entry, stated->header);
    }
    return std::move(stated->header);
  }

  // libarchive may stop short of a hole at the end of a file.
  std::string_view read(std::span<char> buffer) override {
    const std::string_view data = m_handle.read(buffer);
    if (!m_unread_of_sparse) {
      return data;
    }
    const std::size_t due = std::min<std::uint64_t>(*m_unread_of_sparse, buffer.size());
    std::ranges::fill(buffer.first(due).subspan(std::min(data.size(), due)), '\0');
    *m_unread_of_sparse -= due;
    return {buffer.data(), due};
  }

  std::vector<std::string> unread() const override {
    if (m_input.leftovers().bytes == 0) {
      return {};
    }
    return {counted(m_input.leftovers().bytes, "byte") + " beside the compressed stream"};
  }

 private:
  std::string_view next_block() {
    m_headers += part_from_next_header(m_supplied);
    m_block = m_input.next_block();
    if (m_hasher) {
      m_hasher->update(m_block);
    }
    // libarchive gets the padding and the end mark that a layer may lack.
    if (m_block.empty() && m_kind == TarKind::layer && !m_size) {
      static constexpr std::array<char, 3 * TarBlock::size> zeros{};
      m_size = m_supplied;
      m_block = {zeros.data(), TarBlock::padded(m_supplied) - m_supplied + 2 * TarBlock::size};
    }
    if (const std::size_t last = m_block.find_last_not_of('\0'); last != std::string_view::npos) {
      m_end_of_data = m_supplied + last + 1;
    }
    m_supplied += m_block.size();
    m_budget.check_stream(m_supplied);
    return m_block;
  }

  // Of the present block, up to an offset in the stream.
  std::string_view part_from_next_header(std::uint64_t end) const {
    const std::uint64_t block_start = m_supplied - m_block.size();
    const std::uint64_t start = std::max(m_next_header, block_start);
    return start < end ? m_block.substr(start - block_start, end - start) : std::string_view();
  }

  std::string take_consumed_headers() {
    if (m_handle.header_position() != m_next_header) {
      throw Error(Failure::malformed, "tar programs disagree on where the next entry starts");
    }
    std::string headers = std::exchange(m_headers, {}).append(part_from_next_header(m_handle.position()));
    headers.resize(m_handle.position() - m_next_header);
    return headers;
  }

  // libarchive takes a tar that is cut between two entries for a whole one, and does not look past the
  // end mark, where `tar -i` would find more files.
  void check_end(std::string_view consumed_mark) {
    if (consumed_mark.empty()) {
      throw Error(Failure::malformed, "the archive is truncated: it has no end mark");
    }
    const std::uint64_t mark = m_handle.position() - consumed_mark.size();
    m_next_header = std::numeric_limits<std::uint64_t>::max();
    while (m_end_of_data <= mark && !next_block().empty()) {
    }
    if (m_end_of_data > mark) {
      throw Error(Failure::malformed, "there is more data after the archive's end mark");
    }
    if (m_kind == TarKind::layer) {
      check_end_of_layer(mark);
    }
  }

  // Go takes a tar that ends in the padding of an entry, or after one block of its end mark.
  void check_end_of_layer(std::uint64_t mark) const {
    const bool ends_within_mark = *m_size > mark && *m_size < mark + 2 * TarBlock::size;
    if (*m_size < m_end_of_entry || (ends_within_mark && *m_size != mark + TarBlock::size)) {
      throw Error(Failure::malformed, "the layer is truncated");
    }
    if (!m_hasher) {
      return;
    }
    if (m_input.leftovers().has_padding) {
      throw Error(Failure::malformed,
                  "the gzip stream is padded with zeros, which only some runtimes pass over");
    }
    // A runtime that already has a layer of that digest uses it, and never looks at this one.
    if (m_hasher->finish() != m_diff_id.at(m_diff_id.algorithms().front())) {
      throw Error(Failure::malformed, "the layer has another digest than the image's configuration gives it");
    }
  }

  ArchiveBudget& m_budget;
  TarKind m_kind;
  Decompression m_input;
  DigestSet m_diff_id;
  std::unique_ptr<Hasher> m_hasher;     // Only if there is a diff ID.
  std::optional<std::uint64_t> m_size;  // Of a layer, once its end has been reached.
  std::string_view m_block;
  std::string m_headers;  // What the blocks before the present one held from the next header on.
  std::uint64_t m_supplied = 0;
  std::uint64_t m_end_of_data = 0;
  std::uint64_t m_end_of_entry = 0;
  std::uint64_t m_next_header = 0;
  std::optional<std::uint64_t> m_unread_of_sparse;
  ArchiveHandle m_handle;  // Last, since it asks for a block at once.
};

}  // namespace

std::unique_ptr<MemberStream> open_tar(FilePart file, ArchiveBudget& budget, TarKind kind,
                                       DigestSet diff_id) {
  const std::string start = file.read_at(0, TarBlock::size);
  if (start.starts_with(zip_signature::local_header)) {
    throw Error(Failure::malformed, "starts both as a tar and as a zip");
  }
  return std::make_unique<TarStream>(file, compression_of(start), budget, kind, std::move(diff_id));
}

}  // namespace digestry::inline tree
