#include <unordered_set>

#include "digestry/index/files/entry_writer.hpp"

namespace digestry::index {

// Nearly all files of a first scan have no history, and are stored together.
void EntryWriter::enrol(std::span<const Observation* const> observations) {
  std::vector<const Observation*> newcomers;
  std::vector<const Observation*> others;
  std::unordered_set<std::string_view> seen;
  std::map<DirectoryId, bool> is_blank;
  for (const Observation* const observation : observations) {
    const auto [directory, is_first] = is_blank.try_emplace(directory_of(observation->path));
    if (is_first) {
      directory->second = !sql().has_row("SELECT 1 FROM entry WHERE directory = ?", directory->first);
    }
    const bool is_newcomer = seen.insert(observation->path.bytes()).second &&
                             may_join_at_once(*observation) &&
                             (directory->second || !load(observation->path).id);
    (is_newcomer ? newcomers : others).push_back(observation);
  }
  enrol_newcomers(newcomers);
  for (const Observation* const observation : others) {
    store(*observation, load(observation->path), true);
  }
}

void EntryWriter::enrol_newcomers(std::span<const Observation* const> newcomers) {
  const std::vector<ContentId> contents =
      m_contents.intern_all(each_converted(newcomers, [](const Observation* one) { return &*one->version; }));
  auto id = static_cast<std::int64_t>(last_entry_id(m_transaction));
  std::vector<EntryEvent> events;
  events.reserve(newcomers.size());
  sql().insert_all(
      "INSERT OR FAIL INTO entry (id, directory, name, mode, content, baseline_mode, baseline_content, "
      "stamp, shared_inode)",
      newcomers, [&](const Observation* file) {
        const DirectoryId directory = directory_of(file->path);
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
