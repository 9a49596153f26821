#include "digestry/tree/archive/libarchive.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::inline tree {

ArchiveHandle::ArchiveHandle(std::initializer_list<Support> formats_and_filters, Blocks blocks)
    : m_blocks(std::move(blocks)) {
  // A filter that libarchive would run another program for gives a warning, and so is refused.
  for (const Support support : formats_and_filters) {
    check(support(m_handle.get()));
  }
  check(libarchive().archive_read_open(m_handle.get(), this, nullptr, supply, nullptr));
}

// An exception may not pass through C, so it waits for check().
la_ssize_t ArchiveHandle::supply(archive* /*handle*/, void* self, const void** block) {
  auto& owner = *static_cast<ArchiveHandle*>(self);
  try {
    const std::string_view bytes = owner.m_blocks();
    *block = bytes.data();
    return static_cast<la_ssize_t>(bytes.size());
  } catch (...) {
    owner.m_failure_of_blocks = std::current_exception();
    return ARCHIVE_FATAL;
  }
}

archive_entry* ArchiveHandle::next_header() {
  archive_entry* entry = nullptr;
  const int status = libarchive().archive_read_next_header(m_handle.get(), &entry);
  // Our locale is "C", so libarchive cannot convert a name that is not ASCII. That is just as well, since
  // it would normalise the name, and names are bytes.
  const char* const warning =
      status == ARCHIVE_WARN ? libarchive().archive_error_string(m_handle.get()) : nullptr;
  if (warning == nullptr || std::string_view(warning).find(" be converted from ") == std::string_view::npos) {
    check(status);
  }
  return status == ARCHIVE_EOF ? nullptr : entry;
}

std::string_view ArchiveHandle::read(std::span<char> buffer) {
  std::size_t filled = 0;
  for (la_ssize_t size = 1; size > 0 && filled < buffer.size(); filled += static_cast<std::size_t>(size)) {
    size = libarchive().archive_read_data(m_handle.get(), buffer.data() + filled, buffer.size() - filled);
    check(size);
  }
  return {buffer.data(), filled};
}

void ArchiveHandle::check(std::int64_t status) const {
  if (m_failure_of_blocks) {
    std::rethrow_exception(m_failure_of_blocks);
  }
  if (status < 0) {
    const char* const cause = libarchive().archive_error_string(m_handle.get());
    throw Error(Failure::malformed, "{}",
                cause != nullptr ? trim(cause) : "the archive is truncated or damaged");
  }
}

}  // namespace digestry::inline tree
