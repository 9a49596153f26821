#include "digestry/index/files/node_writer.hpp"

#include "digestry/index/files/contents.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {
namespace {

// rsync, tar and cp -a keep a directory private until they have filled it.
constexpr Duration longest_filling = std::chrono::hours{1};

Decision by_policy(std::string_view why) {
  return {"policy", std::string(why)};
}

bool differs_from_baseline(const EntryState& node) {
  return classify(node.baseline, node.current).has_value();
}

}  // namespace

void NodeWriter::observe(NodeObservation observation) {
  EntryState node = load(observation.path);
  std::optional<Version>& seen = observation.version;
  const bool is_enrolling = m_root.phase == Phase::enrolling;
  if (seen && !is_enrolling) {
    keep_metadata(node.current ? node.current : node.baseline, *seen);
    if (const auto baseline = with_first_metadata(node.baseline, *seen)) {
      write(differs_from_baseline(node) ? EventKind::accepted : EventKind::enrolled, node, baseline);
    }
  }
  const EntryState before = node;
  if (is_enrolling && (!is_same_version(node.current, seen) || !is_same_version(node.baseline, seen))) {
    write(EventKind::enrolled, node, seen);
  } else if (!is_same_version(node.current, seen)) {
    if (!seen) {
      store_departure(node);
    } else if (!node.current && !node.baseline) {
      store_arrival(node, observation);
    } else {
      store_change(node, *seen);
    }
    alert(before, node);
  }
  if (seen && seen->mode.is_file()) {
    m_transaction.sql().run(
        "UPDATE entry SET stamp = ?1 WHERE directory = (SELECT id FROM directory WHERE root = ?2 AND path = "
        "x'') "
        "AND name = ?3 AND stamp IS NOT ?1",
        null_if_empty(Blob{observation.stamp}), m_root.id, Blob{node_key(node.path)});
  }
}

void NodeWriter::store_arrival(EntryState& node, const NodeObservation& observation) {
  const Version& version = *observation.version;
  const Policy policy = policy_of(node.path, version);
  if (m_root.next_sweep.lacks_nodes || (m_root.next_sweep.lacks_metadata && !version.mode.is_file())) {
    write(EventKind::enrolled, node, version);
    return;
  }
  // Or taking a directory away for a moment would give it a new baseline.
  const auto former =
      version.mode.is_directory() && policy != Policy::transient ? former_baseline(node.path) : std::nullopt;
  if (former && classify(former, version)) {
    write(EventKind::accepted, node, with_first_metadata(former, version).value_or(*former),
          by_policy("it has come back"));
    write(EventKind::observed, node, version);
    return;
  }
  // Or renaming a directory would hide that it was opened to everybody.
  const bool is_open_to_all = version.mode.is_directory() && (version.mode.bits() & S_IWOTH) != 0 &&
                              policy == Policy::frozen && has_files(node.path, Side::current);
  if ((is_incidental(version) && !is_open_to_all) || has_twin(observation)) {
    write(EventKind::enrolled, node, version, former ? Decision() : by_policy("new"));
    return;
  }
  write(EventKind::observed, node, version);
  const bool lacks_evidence = policy == Policy::attested && !version.mode.is_directory();
  if (policy == Policy::transient ||
      (admits_new_files(policy) && !lacks_evidence && !m_root.next_sweep.has_moved)) {
    write(EventKind::accepted, node, version, by_policy(name_of(policy)));
  }
}

void NodeWriter::store_departure(EntryState& node) {
  if (node.baseline && is_incidental(*node.baseline) && !differs_from_baseline(node)) {
    write(EventKind::enrolled, node, std::nullopt, by_policy("gone"));
    return;
  }
  write(EventKind::observed, node, std::nullopt);
  if (!node.baseline) {
    return;
  }
  const Policy policy = policy_of(node.path, *node.baseline);
  // A policy that has let all of a directory's files go lets it go too.
  const bool is_emptied = node.baseline->mode.is_directory() && policy != Policy::frozen &&
                          !has_files(node.path, Side::baseline) &&
                          (admitted_at(m_transaction, m_root.id, node.path) ||
                           has_had_baseline_beneath(m_transaction, m_root.id, node.path));
  if (is_incidental(*node.baseline) || policy == Policy::transient ||
      ((allows_removal(policy) || is_emptied) && !m_root.next_sweep.has_moved)) {
    write(EventKind::accepted, node, std::nullopt, by_policy(name_of(policy)));
  }
}

void NodeWriter::store_change(EntryState& node, const Version& version) {
  const bool is_mutable = policy_of(node.path, version) == Policy::transient;
  const bool may_follow = !differs_from_baseline(node) && (is_mutable || is_unfinished(node, version));
  const bool is_replaced = node.baseline && !differs_from_baseline(node) && is_incidental(*node.baseline) &&
                           node.baseline->mode.type() != version.mode.type();
  if (is_replaced) {
    store_departure(node);
    store_arrival(node, {node.path, version});
    return;
  }
  write(EventKind::observed, node, version);
  if (may_follow) {
    write(EventKind::accepted, node, version, by_policy(is_mutable ? "mutable" : "still new"));
  }
}

void NodeWriter::accept(const RelativePath& path, const std::optional<Version>& version,
                        const Decision& decision) {
  EntryState node = load(path);
  write(EventKind::accepted, node, version, decision);
}

void NodeWriter::exclude(const RelativePath& path, const Decision& decision) {
  EntryState node = load(path);
  write(differs_from_baseline(node) ? EventKind::accepted : EventKind::enrolled, node,
        differs_from_baseline(node) ? node.current : std::nullopt, decision);
  if (node.current) {
    write(EventKind::enrolled, node, std::nullopt, decision);
  }
}

EntryState NodeWriter::load(const RelativePath& path) const {
  return find_node(m_transaction, m_root.id, path).value_or(EntryState{path});
}

void NodeWriter::write(EventKind kind, EntryState& node, const std::optional<Version>& version,
                       const Decision& decision) {
  Connection& sql = m_transaction.sql();
  if (!m_directory) {
    m_directory = sql.value<DirectoryId>(
        "INSERT INTO directory (root, path) VALUES (?, x'') ON CONFLICT DO UPDATE SET root = root RETURNING "
        "id",
        m_root.id);
  }
  const auto intern = [&](const std::optional<Version>& one) {
    return one ? VersionRef{intern_mode(m_transaction, *one),
                            intern_content(m_transaction, one->size, one->digests)}
               : VersionRef();
  };
  const VersionRef to = intern(version);
  const VersionRef was_current = intern(node.current);
  const VersionRef was_baseline = intern(node.baseline);
  const VersionRef current = kind == EventKind::accepted ? was_current : to;
  const VersionRef baseline = kind == EventKind::observed ? was_baseline : to;
  const EntryId id = *sql.value<EntryId>(
      "INSERT INTO entry (directory, name, mode, content, baseline_mode, baseline_content) VALUES (?, ?, ?, "
      "?, ?, ?) "
      "ON CONFLICT DO UPDATE SET (mode, content, baseline_mode, baseline_content) = (?3, ?4, ?5, ?6) "
      "RETURNING id",
      m_directory, Blob{node_key(node.path)}, current.mode, current.content, baseline.mode, baseline.content);
  m_journal.append(kind, m_root.id,
                   {id, node.path, kind == EventKind::accepted ? was_baseline : was_current, to, version},
                   decision);
  if ((current != baseline) != (was_current != was_baseline)) {
    sql.run("UPDATE root SET drifted = drifted + ? WHERE id = ?", current != baseline ? 1 : -1, m_root.id);
  }
  node.current = kind == EventKind::accepted ? node.current : version;
  node.baseline = kind == EventKind::observed ? node.baseline : version;
}

void NodeWriter::alert(const EntryState& before, const EntryState& after) const {
  const bool is_put_back = !differs_from_baseline(after);
  if (m_journal.alert_level() != AlertLevel::nothing && (!is_put_back || differs_from_baseline(before))) {
    Change change = change_of(m_root.settings.name, is_put_back ? before : after);
    change.reverted = is_put_back;
    change.is_of_node = true;
    queue_finding(m_transaction, m_root, std::move(change));
  }
}

// A store may admit new files, but that is no reason to admit a new hook.
Policy NodeWriter::policy_of(const RelativePath& path, const Version& version) const {
  const Policy policy = m_policies.of(path, version.mode.is_directory());
  return version.mode.is_file() && policy != Policy::transient ? Policy::frozen : policy;
}

// Whether its coming and going is no change. That holds for a repository's file that does nothing.
bool NodeWriter::is_incidental(const Version& version) const {
  if (version.mode.is_file()) {
    return version.size == 0 && version.mode.for_git() == FileMode::file(false);
  }
  return !m_root.settings.tracks_metadata || (version.mode.is_directory() && m_root.settings.has_history());
}

// Whether a directory that a policy has admitted is only now getting its proper mode and owner.
bool NodeWriter::is_unfinished(const EntryState& node, const Version& version) const {
  const bool is_directory =
      node.baseline && node.baseline->mode.is_directory() && version.mode.is_directory();
  const auto admitted = is_directory ? admitted_at(m_transaction, m_root.id, node.path) : std::nullopt;
  if (!admitted || (version.mode.bits() & S_IWOTH) != 0) {
    return false;
  }
  const Duration age = now() - *admitted;
  const bool was_private = (node.baseline->mode.bits() & (S_IRWXG | S_IRWXO)) == 0;
  const bool may_hold_news = !has_files(node.path, Side::baseline);
  const bool only_lets_read = (version.mode.bits() & (S_IWGRP | S_ISUID | S_ISGID)) == 0 &&
                              version.metadata == node.baseline->metadata;
  if (!may_hold_news && !(was_private && admits_new_files(policy_of(node.path, version)))) {
    return false;
  }
  return age < m_root.settings.settle ||
         (was_private && age < longest_filling && (may_hold_news || only_lets_read));
}

// Whether the baseline has the same at that place of another repository.
bool NodeWriter::has_twin(const NodeObservation& observation) const {
  if (!observation.new_repository) {
    return false;
  }
  const RelativePath place = observation.path.relative_to(*observation.new_repository);
  return std::ranges::any_of(load_repositories(m_transaction, m_root.id), [&](const StoredRepository& other) {
    return !classify(load(other.path / place).baseline, observation.version);
  });
}

// What a directory had before a policy let it go, if that still counts.
std::optional<Version> NodeWriter::former_baseline(const RelativePath& path) const {
  Query row = m_transaction.sql().query(
      "SELECT mode, size, digests, actor = 'policy', (SELECT actor = 'policy' FROM journal later WHERE "
      "later.entry = journal.entry ORDER BY later.sequence DESC LIMIT 1) FROM journal INDEXED BY "
      "journal_by_entry "
      "CROSS JOIN content ON content.id = journal.content WHERE entry = (SELECT entry.id FROM directory "
      "JOIN entry ON entry.directory = directory.id WHERE root = ? AND path = x'' AND name = ?) "
      "AND event IN (?, ?) ORDER BY sequence DESC LIMIT 1",
      m_root.id, Blob{node_key(path)}, EventKind::enrolled, EventKind::accepted);
  std::optional<Version> former = row.next() && row.get<bool>(4) ? read_version(row, 0) : std::nullopt;
  const bool counts = former && former->mode.is_directory() &&
                      (has_files(path, Side::baseline) ||
                       (!row.get<bool>(3) && !has_had_baseline_beneath(m_transaction, m_root.id, path)));
  return counts ? former : std::nullopt;
}

bool NodeWriter::has_files(const RelativePath& directory, Side side) const {
  return has_entries(m_transaction, m_root.id, directory, side);
}

}  // namespace digestry::index
