#include "digestry/tree/archive/archive_limits.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline tree {

ArchiveBudget::ArchiveBudget(const ArchiveLimits& chosen, std::uint64_t archive_size)
    : m_most_bytes(chosen.expanded_bytes.value_or(
          std::max(limits::archive_expanded_bytes, archive_size * limits::archive_ratio))),
      m_most_entries(chosen.entries.value_or(limits::archive_entries)) {}

void ArchiveBudget::spend(std::string_view name, std::uint64_t size) {
  check_entries(1);
  if (size > m_most_bytes - m_bytes) {
    refuse_size();
  }
  ++m_entries;
  m_bytes += size;
  m_name_bytes += name.size();
  if (name.size() > limits::archive_name_bytes || m_name_bytes > limits::archive_names_bytes) {
    throw Error(Failure::limit,
                "the names in the archive exceed the limit of {} for one name, or {} for all of them",
                counted(limits::archive_name_bytes, "byte"), human_size(limits::archive_names_bytes));
  }
  spend_folders(name);
}

// Each folder of a name has to be hashed and matched, though it costs the archive next to nothing.
void ArchiveBudget::spend_folders(std::string_view name) {
  if (std::ranges::count(name, '/') > limits::archive_name_depth) {
    throw Error(Failure::limit, "its name is nested deeper than the limit of {} folders",
                limits::archive_name_depth);
  }
  m_folders +=
      static_cast<std::uint64_t>(std::count(std::ranges::mismatch(name, m_last_name).in1, name.end(), '/'));
  m_last_name = name;
  if (const std::uint64_t entries = std::max(m_most_entries, limits::archive_entries);
      m_folders / limits::archive_folders_per_entry > entries) {
    throw Error(Failure::limit,
                "the names in the archive enter more folders than the limit of {}; --max-entries raises it",
                with_commas(entries * limits::archive_folders_per_entry));
  }
}

void ArchiveBudget::check_entries(std::uint64_t more) const {
  if (more > m_most_entries - m_entries) {
    throw Error(Failure::limit, "the archive has more entries than the limit of {}; --max-entries raises it",
                m_most_entries);
  }
}

void ArchiveBudget::check_stream(std::uint64_t size) const {
  constexpr std::uint64_t overhead_per_entry = 2 * limits::kib;
  const std::uint64_t overhead = limits::mib * 8 + m_entries * overhead_per_entry + m_name_bytes;
  if (size > overhead && size - overhead > m_most_bytes) {
    refuse_size();
  }
}

void ArchiveBudget::refuse_size() const {
  throw Error(Failure::limit, "the archive expands past the limit of {}; --max-expanded raises it",
              human_size(m_most_bytes));
}

}  // namespace digestry::inline tree
