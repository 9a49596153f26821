#include <unordered_set>

#include "digestry/index/files/entry_writer.hpp"

namespace digestry::index {

// Nearly all files of a first scan have no history, and are stored together.
void EntryWriter::enrol(std::span<const Observation* const> observations) {
  while (!observations.empty()) {
    // A path that comes again has to find its first row.
    std::unordered_set<std::string_view> seen;
    const auto repeated = std::ranges::find_if(
        observations, [&](const Observation* one) { return !seen.insert(one->path.bytes()).second; });
    enrol_distinct({observations.begin(), repeated});
    observations = {repeated, observations.end()};
  }
}

void EntryWriter::enrol_distinct(std::span<const Observation* const> observations) {
  std::vector<Newcomer> newcomers;
  std::vector<const Observation*> others;
  std::map<DirectoryId, bool> is_blank;
  for (const Observation* const observation : observations) {
    const auto [directory, is_first] = is_blank.try_emplace(directory_of(observation->path));
    if (is_first) {
      directory->second = !sql().has_row("SELECT 1 FROM entry WHERE directory = ?", directory->first);
    }
    const bool may_join_at_once = observation->version &&
                                  m_policies.of(observation->path) != Policy::transient &&
                                  !is_barred(observation->version);
    if (may_join_at_once && (directory->second || !load(observation->path).id)) {
      newcomers.push_back({observation, directory->first});
    } else {
      others.push_back(observation);
    }
  }
  enrol_newcomers(newcomers);
  for (const Observation* const observation : others) {
    store(*observation, load(observation->path));
  }
}

void EntryWriter::enrol_newcomers(std::span<const Newcomer> newcomers) {
  const std::vector<ContentId> contents = m_contents.intern_all(
      each_converted(newcomers, [](const Newcomer& one) { return &*one.file->version; }));
  auto id = static_cast<std::int64_t>(last_entry_id(m_transaction));
  std::vector<EntryEvent> events;
  events.reserve(newcomers.size());
  sql().insert_all(
      "INSERT OR FAIL INTO entry (id, directory, name, mode, content, baseline_mode, baseline_content, "
      "stamp, shared_inode)",
      newcomers, [&](const Newcomer& newcomer) {
        const auto [file, directory] = newcomer;
        const VersionRef seen{intern_mode(m_transaction, *file->version), contents[events.size()]};
        events.push_back({EntryId{++id}, file->path, {}, seen, file->version});
        m_changed_directories.insert({{directory, Side::current}, {directory, Side::baseline}});
        count({}, file->version);
        return std::tuple(id, directory, Blob{file->path.name()}, seen.mode, seen.content, seen.mode,
                          seen.content, null_if_empty(Blob{file->stamp}), file->shared_inode);
      });
  m_journal.append_enrolments(m_root, events);
}

}  // namespace digestry::index
