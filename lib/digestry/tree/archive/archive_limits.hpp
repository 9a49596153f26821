#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace digestry::inline tree {

// What a user may choose instead of the defaults in base/limits.hpp.
struct ArchiveLimits {
  std::optional<std::uint64_t> expanded_bytes;
  std::optional<std::uint64_t> entries;

  friend bool operator==(const ArchiveLimits&, const ArchiveLimits&) = default;
};

// What one archive, with all those nested in it, may still cost. Each check throws Failure::limit.
class ArchiveBudget {
 public:
  ArchiveBudget(const ArchiveLimits& chosen, std::uint64_t archive_size);

  // Counts an entry at the size that it declares, so that one which is too large is refused before it is
  // read.
  void spend(std::string_view name, std::uint64_t size);

  void check_entries(std::uint64_t more) const;
  // For a whole tar stream, whose headers and padding belong to no entry.
  void check_stream(std::uint64_t size) const;

 private:
  void spend_folders(std::string_view name);
  [[noreturn]] void refuse_size() const;

  std::uint64_t m_most_bytes;
  std::uint64_t m_most_entries;
  std::uint64_t m_bytes = 0;
  std::uint64_t m_entries = 0;
  std::uint64_t m_name_bytes = 0;
  std::uint64_t m_folders = 0;
  std::string m_last_name;
};

}  // namespace digestry::inline tree
