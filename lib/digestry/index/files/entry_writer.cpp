#include "digestry/index/files/entry_writer.hpp"

#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/trees.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/revocations/revoked_copies.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {

namespace {

Standing standing_under(Policy policy) {
  if (policy == Policy::frozen) {
    return Standing::drift;
  }
  return policy == Policy::transient ? Standing::transient : Standing::arriving;
}

Decision decision_of(Policy policy) {
  return {"policy", std::string(name_of(policy))};
}

}  // namespace

void EntryWriter::observe(const Observation& observation) {
  const Row row = load(observation.path);
  const VersionRef& known = row.baseline.content ? row.baseline : row.current;
  if (!observation.version || !known.content ||
      known.has_metadata() != observation.version->metadata.empty()) {
    store(observation, row);
    return;
  }
  const EntryState entry = *find_entry(m_transaction, m_root, observation.path);
  Observation completed = observation;
  keep_metadata(entry.current ? entry.current : entry.baseline, *completed.version);
  take_first_metadata(observation.path, entry, *completed.version);
  store(completed, load(observation.path));
}

void EntryWriter::take_first_metadata(const RelativePath& path, const EntryState& entry,
                                      const Version& seen) {
  const std::optional<Version> baseline = with_first_metadata(entry.baseline, seen);
  if (!baseline) {
    return;
  }
  const Row row = load(path);
  const VersionRef completed = intern(baseline);
  const bool is_clean = row.current == row.baseline;
  sql().run("UPDATE entry SET baseline_mode = ?, mode = ? WHERE id = ?", completed.mode,
            is_clean ? completed.mode : row.current.mode, row.id);
  m_journal.append(is_clean ? EventKind::enrolled : EventKind::accepted, m_root,
                   {*row.id, path, row.baseline, completed, baseline}, {"policy", "first metadata"});
}

void EntryWriter::store(const Observation& observation, Row row) {
  if (!observation.version) {
    m_thinned_directories.insert(row.directory);
  }
  if (!row.id && !observation.version) {
    return;
  }
  const VersionRef seen = intern(observation.version);
  const auto stamp = null_if_empty(Blob{observation.stamp});
  if (seen == row.current) {
    sql().run(
        "UPDATE entry SET stamp = ?1, shared_inode = ?2 "
        "WHERE id = ?3 AND (stamp IS NOT ?1 OR shared_inode IS NOT ?2)",
        stamp, observation.shared_inode, row.id);
    return;
  }

  const Policy policy = m_policies.of(observation.path);
  const bool may_have_finding = row.current != row.baseline || !m_revocations.empty();
  std::optional<Change> earlier_finding = may_have_finding ? finding_at(observation.path) : std::nullopt;
  // A new file that stayed unchanged for long enough has settled, even if no scan ran at that time.
  if (row.standing == Standing::arriving && row.current.content && observation.unheard_change &&
      last_observed(m_transaction, m_root, observation.path) <= *observation.unheard_change - m_settle) {
    admit(observation.path, *find_entry(m_transaction, m_root, observation.path)->current);
    row = load(observation.path);
  }
  if (row.id && observation.version && !m_is_enrolling &&
      restore_former(observation.path, row, *observation.version, policy)) {
    row = load(observation.path);
  }

  const Standing standing = row.baseline.content || !observation.version
                                ? Standing::drift
                                : standing_of_new(observation, row, policy);
  const bool is_corrupt = observation.under_trusted_stamp && seen.content != row.current.content;

  if (row.id) {
    sql().run(
        "UPDATE entry SET mode = ?, content = ?, stamp = ?, shared_inode = ?, corrupt = ?, standing = ? "
        "WHERE id = ?",
        seen.mode, seen.content, stamp, observation.shared_inode, is_corrupt, standing, row.id);
  } else {
    row.id = sql().insert<EntryId>(
        "INSERT INTO entry (directory, name, mode, content, stamp, shared_inode, standing) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        row.directory, Blob{observation.path.name()}, seen.mode, seen.content, stamp,
        observation.shared_inode, standing);
  }
  m_journal.append(is_corrupt ? EventKind::corrupted : EventKind::observed, m_root,
                   {*row.id, observation.path, row.current, seen, observation.version}, {});
  if (standing == Standing::arriving && !row.current.content && may_predate_restoration(observation)) {
    doubt_newcomer(m_journal, m_root, observation.path.bytes());
  }
  m_changed_directories.emplace(row.directory, Side::current);
  count(row, observation.version);
  count_drift(row, {.current = seen, .baseline = row.baseline, .standing = standing});
  if (row.baseline.content && (observation.version ? policy == Policy::transient && seen == row.baseline
                                                   : policy == Policy::write_once && !m_has_moved)) {
    move_baseline(observation.path, std::nullopt, decision_of(policy));
  }
  if (!observation.version) {
    release_revoked(observation.path);
  }
  alert(observation.path, std::move(earlier_finding));
}

bool EntryWriter::is_barred(const std::optional<Version>& version) const {
  return !m_follows_head && !m_revocations.parts_of(version).empty();
}

void EntryWriter::release_revoked(const RelativePath& path) {
  const auto entry = m_revocations.empty() ? std::nullopt : find_entry(m_transaction, m_root, path);
  const RevokedParts parts =
      entry && !entry->current ? m_revocations.parts_of(entry->baseline) : RevokedParts();
  if (std::ranges::any_of(
          parts, [](const RevokedPart& part) { return !part.reason.starts_with(copied_from_fleet); })) {
    move_baseline(path, std::nullopt, removal_of_revoked());
  }
}

std::optional<Change> EntryWriter::finding_at(const RelativePath& path) const {
  auto entry = m_alerted_root ? find_entry(m_transaction, m_root, path) : std::nullopt;
  if (auto revoked =
          entry ? revoked_change_of(m_revocations, m_alerted_root->settings.name, *entry) : std::nullopt) {
    return revoked;
  }
  return entry && entry->has_drifted()
             ? std::optional(change_of(m_alerted_root->settings.name, std::move(*entry)))
             : std::nullopt;
}

void EntryWriter::alert(const RelativePath& path, std::optional<Change> earlier) {
  if (auto finding = finding_at(path)) {
    queue_finding(m_transaction, *m_alerted_root, std::move(*finding));
  } else if (earlier && earlier->kind != ChangeKind::revoked) {
    earlier->reverted = true;
    queue_finding(m_transaction, *m_alerted_root, std::move(*earlier));
  }
}

// Then it may have joined the baseline with other bytes, in the time that the index has forgotten.
bool EntryWriter::may_predate_restoration(const Observation& observation) const {
  return m_restoration && (!m_restoration->has_been_swept ||
                           (observation.unheard_change && *observation.unheard_change < m_restoration->time));
}

// What was once in the baseline comes back into it when other bytes take its path, so that those are drift.
bool EntryWriter::restore_former(const RelativePath& path, const Row& row, const Version& version,
                                 Policy policy) {
  const bool is_drift_already = row.current.content && row.standing == Standing::drift;
  const auto former = admits_new_files(policy) && !row.baseline.content && !is_drift_already
                          ? load_last_baseline(m_transaction, m_root, path)
                          : std::nullopt;
  if (!former || same_content(former->version, version) || baseline_occupies(path)) {
    return false;
  }
  move_baseline(path, former->version, {"policy", "other bytes have taken its path"});
  return true;
}

// A link in place of a directory, or the reverse, also puts other bytes under paths that were in the
// baseline.
Standing EntryWriter::standing_of_new(const Observation& observation, const Row& row, Policy policy) {
  const auto displaces = [&](const RelativePath& directory) {
    const auto [known, is_new] = m_directories_that_displace.try_emplace(directory);
    if (is_new) {
      known->second = load_last_baseline(m_transaction, m_root, directory) &&
                      !has_entries(m_transaction, m_root, directory, Side::baseline);
    }
    return known->second;
  };
  if (row.current.content && row.standing == Standing::unattested) {
    return Standing::unattested;
  }
  bool is_drift =
      (row.current.content && row.standing == Standing::drift) ||
      (admits_new_files(policy) && may_predate_restoration(observation) && m_restoration->is_older) ||
      (admits_new_files(policy) && m_has_moved && !row.current.content);
  is_drift = is_drift ||
             (policy != Policy::frozen && !row.current.content && observation.version->mode.is_symlink() &&
              has_had_baseline_beneath(m_transaction, m_root, observation.path));
  for (RelativePath above = observation.path.parent();
       admits_new_files(policy) && !is_drift && !above.is_top(); above = above.parent()) {
    is_drift = displaces(above);
  }
  return is_drift ? Standing::drift : standing_under(policy);
}

void EntryWriter::accept(const RelativePath& path, const std::optional<Version>& version,
                         const Decision& decision) {
  if (!is_barred(version) && move_baseline(path, version, decision)) {
    release_revoked(path);
    alert(path);
  }
}

void EntryWriter::exclude(const RelativePath& path, const Decision& decision) {
  std::optional<Root> alerted = std::exchange(m_alerted_root, std::nullopt);
  observe({path});
  accept(path, std::nullopt, decision);
  m_alerted_root = std::move(alerted);
}

bool EntryWriter::move_baseline(const RelativePath& path, const std::optional<Version>& version,
                                const Decision& decision) {
  const Row row = load(path);
  const Policy policy = m_policies.of(path);
  const std::optional<Version> kept = policy == Policy::transient ? std::nullopt : version;
  const VersionRef accepted = intern(kept);
  const Standing standing = kept ? Standing::drift : standing_under(policy);
  const bool stays_as_it_is = policy != Policy::transient || !row.current.content || row.standing == standing;
  if (!kept && !row.current.content) {
    m_thinned_directories.insert(row.directory);
  }
  if (accepted == row.baseline && stays_as_it_is) {
    return false;
  }
  const EntryId id = *sql().value<EntryId>(
      "INSERT INTO entry (directory, name, baseline_mode, baseline_content) VALUES (?, ?, ?, ?) "
      "ON CONFLICT DO UPDATE SET baseline_mode = ?3, baseline_content = ?4, corrupt = 0, standing = ?5 "
      "RETURNING id",
      row.directory, Blob{path.name()}, accepted.mode, accepted.content, standing);
  m_journal.append(EventKind::accepted, m_root, {id, path, row.baseline, accepted, kept}, decision);
  count_drift(
      row, {.current = row.current, .baseline = accepted, .standing = row.id ? standing : Standing::drift});
  m_changed_directories.emplace(row.directory, Side::baseline);
  return accepted != row.current;
}

void EntryWriter::accept_emptiness(const Root& root, const RelativePath& under, const Decision& decision) {
  if (has_entries(m_transaction, m_root, under, Side::baseline) &&
      !has_lost_its_indexes(m_transaction, root, under)) {
    return;
  }
  for_each_unaccepted_removal(
      m_transaction, root, under, std::nullopt, [&](const RelativePath& path, bool /*was_in_baseline*/) {
        const Row row = load(path);
        m_thinned_directories.insert(row.directory);
        m_journal.append(EventKind::accepted, m_root, {*row.id, path, {}, {}, std::nullopt}, decision);
        return true;
      });
}

void EntryWriter::admit(const RelativePath& path, const Version& version) {
  const Row row = load(path);
  const Policy policy = m_policies.of(path);
  if (row.standing != Standing::arriving) {
    return;
  }
  if (restore_former(path, row, version, policy)) {
    alert(path);
  } else if (m_policies.needs_evidence(path)) {
    set_standing(row, Standing::waiting);
    reconsider_waiting(m_transaction, m_root, path);
  } else if (!baseline_occupies(path)) {
    accept(path, version, decision_of(policy));
  }
}

bool EntryWriter::admit_attested(const RelativePath& path, const Version& version, const std::string& note) {
  if (baseline_occupies(path)) {
    return false;
  }
  std::optional<Change> earlier_finding = finding_at(path);
  accept(path, version, {"policy", note});
  if (!load(path).baseline.content) {
    return false;
  }
  alert(path, std::move(earlier_finding));
  return true;
}

void EntryWriter::mark_unattested(const RelativePath& path, const Version& version,
                                  const std::string& cause) {
  const Row row = load(path);
  set_standing(row, Standing::unattested);
  m_journal.append(EventKind::unattested, m_root, {*row.id, path, row.current, row.current, version},
                   {"", cause});
  alert(path);
}

void EntryWriter::set_standing(const Row& row, Standing standing) {
  sql().run("UPDATE entry SET standing = ? WHERE id = ?", standing, row.id);
  count_drift(row, {.current = row.current, .baseline = row.baseline, .standing = standing});
}

void EntryWriter::apply_policies(const Decision& decision) {
  std::vector<RelativePath> now_mutable;
  std::vector<std::pair<RelativePath, Standing>> standings;
  for (const Query& row : sql().query(
           "SELECT path, name, standing FROM directory CROSS JOIN entry ON entry.directory = directory.id "
           "WHERE root = ? AND path != x'' AND +content NOT NULL "
           "AND (standing NOT IN (0, 4) OR (content = baseline_content AND mode = baseline_mode))",
           m_root)) {
    RelativePath path = read_entry_path(row, 0);
    if (const Policy policy = m_policies.of(path); row.get<Standing>(2) != Standing::drift) {
      if (row.get<Standing>(2) != standing_under(policy)) {
        standings.emplace_back(std::move(path), standing_under(policy));
      }
    } else if (policy == Policy::transient) {
      now_mutable.push_back(std::move(path));
    }
  }
  for (const auto& [path, standing] : standings) {
    set_standing(load(path), standing);
    alert(path);
  }
  for (const RelativePath& path : now_mutable) {
    accept(path, std::nullopt, decision);
  }
}

bool EntryWriter::baseline_occupies(const RelativePath& path) const {
  for (RelativePath above = path.parent(); !above.is_top(); above = above.parent()) {
    if (const auto entry = find_entry(m_transaction, m_root, above); entry && entry->baseline) {
      return true;
    }
  }
  return has_entries(m_transaction, m_root, path, Side::baseline);
}

void EntryWriter::forget_stamps() {
  sql().run("UPDATE entry SET stamp = NULL WHERE directory IN (SELECT id FROM directory WHERE root = ?)",
            m_root);
}

void EntryWriter::finish() {
  m_contents.finish();
  forget_tree_digests(m_transaction, std::exchange(m_changed_directories, {}));
  vacate_directories(m_transaction, std::exchange(m_thinned_directories, {}));
  m_directories.clear();
  if (const Counts added = std::exchange(m_added, {}); added != Counts()) {
    sql().run(
        "UPDATE root SET files = files + ?, bytes = bytes + ?, drifted = drifted + ?, mutable = mutable + ?, "
        "unattested = unattested + ? WHERE id = ?",
        added.files, added.bytes, added.drifted, added.transient, added.unattested, m_root);
  }
}

DirectoryId EntryWriter::directory_of(const RelativePath& path) {
  const auto [directory, is_new] = m_directories.try_emplace(path.parent());
  if (is_new) {
    directory->second = intern_directory(m_transaction, m_root, directory->first);
  }
  return directory->second;
}

EntryWriter::Row EntryWriter::load(const RelativePath& path) {
  const DirectoryId directory = directory_of(path);
  Query row = sql().query(
      "SELECT entry.id, mode, content, baseline_mode, baseline_content, size, standing FROM entry "
      "LEFT JOIN content ON content.id = content WHERE directory = ? AND name = ?",
      directory, Blob{path.name()});
  if (!row.next()) {
    return {directory};
  }
  return {directory,
          row.get<EntryId>(0),
          VersionRef::read(row, 1),
          VersionRef::read(row, 3),
          row.get<std::uint64_t>(5),
          row.get<Standing>(6)};
}

VersionRef EntryWriter::intern(const std::optional<Version>& version) {
  if (!version) {
    return {};
  }
  return {intern_mode(m_transaction, *version), m_contents.intern(version->size, version->digests)};
}

void EntryWriter::count(const Row& before, const std::optional<Version>& after) {
  if (before.current.mode && FileMode(static_cast<std::uint32_t>(*before.current.mode)).is_file()) {
    --m_added.files;
    m_added.bytes -= static_cast<std::int64_t>(before.size);
  }
  if (after && after->mode.is_file()) {
    ++m_added.files;
    m_added.bytes += static_cast<std::int64_t>(after->size);
  }
}

void EntryWriter::count_drift(const Row& before, const Row& after) {
  const auto differs_as = [](const Row& row, Standing standing) {
    return row.current != row.baseline && row.standing == standing ? 1 : 0;
  };
  const int unattested = differs_as(after, Standing::unattested) - differs_as(before, Standing::unattested);
  m_added.unattested += unattested;
  m_added.drifted += unattested + differs_as(after, Standing::drift) - differs_as(before, Standing::drift);
  m_added.transient += differs_as(after, Standing::transient) - differs_as(before, Standing::transient);
}

}  // namespace digestry::index
