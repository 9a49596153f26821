#include <algorithm>
#include <map>

#include "digestry/base/packing.hpp"
#include "digestry/index/admission/grounds.hpp"
#include "digestry/index/audit/audit.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/files/directory_stamps.hpp"
#include "digestry/index/files/trees.hpp"
#include "digestry/index/journal/seals.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::index {
namespace {

// What the index should hold, going by the rows of the journal so far.
class Replay {
 public:
  explicit Replay(const View& view) : m_view(view) {}

  // False if the row does not start from the version that the rows before it lead to.
  bool apply(const JournalReader& row, bool is_pruned) {
    if (const std::string key(row.fact()); !key.empty()) {
      if (row.seal().empty()) {
        m_seals.erase(key);
      } else {
        m_seals[key] = row.seal();
      }
    }
    if (!row.entry()) {
      return true;
    }
    Versions& versions = m_entries[*row.entry()];
    const VersionRef before =
        std::exchange(row.kind() == EventKind::accepted ? versions.baseline : versions.current, row.to());
    if (row.kind() == EventKind::enrolled) {
      versions.baseline = row.to();
    }
    versions.is_unattested =
        row.kind() == EventKind::unattested ||
        (versions.is_unattested && row.kind() != EventKind::accepted && row.to().content);
    return row.from() == (is_pruned ? VersionRef() : before);
  }

  // Of every file's state and baseline, and of every fact. Pruning leaves it as it is.
  std::string digest() const {
    const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
    std::string packed;
    for (const auto& [id, versions] : m_entries) {
      if (!versions.current.content && !versions.baseline.content) {
        continue;
      }
      Query row = m_view.sql().query(
          "SELECT root, path, name, ?, now.size, now.digests, ?, was.size, was.digests FROM entry "
          "JOIN directory ON directory.id = entry.directory LEFT JOIN content now ON now.id = ? "
          "LEFT JOIN content was ON was.id = ? WHERE entry.id = ?",
          versions.current.mode, versions.baseline.mode, versions.current.content, versions.baseline.content,
          id);
      row.next();
      packed.clear();
      for (const int column : {0, 1, 2}) {
        pack_bytes(packed, row.bytes(column));
      }
      for (const auto& version : {read_version(row, 3), read_version(row, 6)}) {
        pack_version(packed, version ? &*version : nullptr);
        pack_metadata(packed, version ? &*version : nullptr);
      }
      hasher->update(packed);
    }
    for (const auto& [key, seal] : m_seals) {
      packed.clear();
      pack_bytes(packed, key);
      pack_bytes(packed, seal);
      hasher->update(packed);
    }
    return hasher->finish();
  }

  // The first thing in the tables that is otherwise.
  std::optional<Fault> compare_with_tables() const {
    auto fault = compare_entries();
    fault = fault ? fault : compare_seals();
    fault = fault ? fault : check_vacancies();
    fault = fault ? fault : check_stamp_digests();
    return fault ? fault : compare_counts();
  }

 private:
  struct Versions {
    VersionRef current;
    VersionRef baseline;
    bool is_unattested = false;
  };

  // That each row's entry exists has been seen on the way.
  std::optional<Fault> compare_entries() const {
    for (const Query& row : m_view.sql().query(
             "SELECT entry.id, mode, content, baseline_mode, baseline_content, root.name, directory.path, "
             "entry.name, standing FROM entry LEFT JOIN directory ON directory.id = entry.directory "
             "LEFT JOIN root ON root.id = directory.root ORDER BY entry.id")) {
      const VersionRef baseline = VersionRef::read(row, 3);
      const auto replayed = m_entries.find(row.get<EntryId>(0));
      const Versions expected = replayed == m_entries.end() ? Versions() : replayed->second;
      if (baseline != expected.baseline || VersionRef::read(row, 1) != expected.current ||
          (row.get<Standing>(8) == Standing::unattested) != expected.is_unattested) {
        const std::string_view directory = row.bytes(6);
        return Fault{
            fmt::format("{}:{}{}", row.bytes(5), directory.substr(directory.empty() ? 0 : 1), row.bytes(7)),
            fmt::format("its {} does not follow from the journal",
                        baseline != expected.baseline ? "baseline" : "state")};
      }
    }
    return std::nullopt;
  }

  std::optional<Fault> compare_seals() const {
    const std::map<std::string, std::string> stored = load_seals(m_view);
    const auto [ours, theirs] = std::mismatch(m_seals.begin(), m_seals.end(), stored.begin(), stored.end());
    if (theirs != stored.end() && !m_seals.contains(theirs->first)) {
      return Fault{theirs->first, "the journal does not have it, or has withdrawn it"};
    }
    if (ours != m_seals.end()) {
      return Fault{ours->first, stored.contains(ours->first) ? "it is not as the journal has it"
                                                             : "the journal has it, but it is gone"};
    }
    return std::nullopt;
  }

  // No listing of a baseline enters a vacant directory.
  std::optional<Fault> check_vacancies() const {
    Query row = m_view.sql().query(
        "SELECT root.name, own.path FROM directory own JOIN root ON root.id = own.root WHERE vacant "
        "AND (EXISTS (SELECT 1 FROM directory WHERE parent = own.id AND vacant = 0) OR EXISTS "
        "(SELECT 1 FROM entry WHERE directory = own.id AND (mode NOT NULL OR baseline_mode NOT NULL)))");
    return row.first([&] {
      return Fault{fmt::format("{}:{}", row.bytes(0), row.bytes(1)), "it is marked as vacant, but is not"};
    });
  }

  std::optional<Fault> check_stamp_digests() const {
    for (const Query& row : m_view.sql().query(
             "SELECT directory, digest, root.name, directory.path FROM directory_stamps "
             "JOIN directory ON directory.id = directory JOIN root ON root.id = directory.root")) {
      if (compute_stamp_digest(m_view, row.get<DirectoryId>(0)) != row.bytes(1)) {
        return Fault{fmt::format("{}:{}", row.bytes(2), row.bytes(3)),
                     "the digest of its stamps is not that of its files"};
      }
    }
    return std::nullopt;
  }

  std::optional<Fault> compare_counts() const {
    const auto root = m_view.sql().value<std::string>(
        "SELECT name FROM root "
        "LEFT JOIN (SELECT root AS id, sum(standing IN (0, 4)) AS frozen, sum(standing = 2) AS transient, "
        "sum(standing = 4) AS late "
        "FROM entry INDEXED BY entry_drifted CROSS JOIN directory ON directory.id = entry.directory "
        "WHERE content IS NOT baseline_content OR mode IS NOT baseline_mode GROUP BY root) USING (id) "
        "WHERE drifted != coalesce(frozen, 0) OR mutable != coalesce(transient, 0) "
        "OR unattested != coalesce(late, 0)");
    return root ? std::optional(Fault{*root, "its count of drifted files is not that of its entries"})
                : std::nullopt;
  }

  const View& m_view;
  std::map<EntryId, Versions> m_entries;
  std::map<std::string, std::string> m_seals;
};

class ChainCheck {
 public:
  ChainCheck(const View& view, const std::optional<ChainPoint>& checkpoint)
      : m_view(view), m_checkpoint(checkpoint), m_replay(view) {}

  IndexCheck run() {
    m_result.fault = find_fault();
    m_result.pruned_through = m_pruning.through;
    m_result.verdict = m_result.fault ? Agreement::no : Agreement::yes;
    if (m_result.fault) {
      return m_result;
    }
    m_result.head = {m_last, to_hex(m_hash), to_hex(m_replay.digest())};
    if (m_result.rows == 0) {
      m_result = {.fault = Fault{"the journal", "it is empty, so there is nothing to check"}};
    } else if (m_checkpoint && m_checkpoint->sequence <= m_pruning.through) {
      m_result.verdict = Agreement::unknown;
      m_result.fault = {
          fmt::format("journal row {}", m_checkpoint->sequence),
          fmt::format("the journal is pruned through row {}; use a later checkpoint, or a backup",
                      m_pruning.through)};
    }
    return m_result;
  }

 private:
  std::optional<Fault> find_fault() {
    try {
      if (const auto finding = m_view.sql().value<std::string>("PRAGMA integrity_check(1)");
          finding != "ok") {
        return Fault{"the file", finding.value_or("it cannot be checked")};
      }
      m_pruning = load_pruning(m_view);
      m_last = m_pruning.through;
      m_hash = m_pruning.hash;
      for (JournalReader row(m_view); row.next(); ++m_result.rows) {
        if (auto fault = check_row(row)) {
          return fault;
        }
      }
      if (m_checkpoint && m_checkpoint->sequence > m_last) {
        return Fault{fmt::format("journal row {}", m_last + 1),
                     fmt::format("the journal ends before it, and the checkpoint is of row {}: the index was "
                                 "rolled back or cut short",
                                 m_checkpoint->sequence)};
      }
      return m_replay.compare_with_tables();
    } catch (const Error& error) {
      if (error.failure() != Failure::damaged && error.failure() != Failure::malformed) {
        throw;
      }
      return Fault{"the file", error.what()};
    }
  }

  std::optional<Fault> check_row(const JournalReader& row) {
    std::string contents;
    try {
      contents = row.packed_contents();
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      return Fault{row.place(), error.what()};
    }
    const bool is_pruned = row.sequence() <= m_pruning.through;
    if (is_pruned) {
      m_kept->update(contents);
    } else if (auto fault = follow_chain(row, contents)) {
      return fault;
    }
    if (!m_replay.apply(row, is_pruned)) {
      return Fault{row.place(), "it does not start from the version that the rows before it lead to"};
    }
    if (auto fault = row.kind() == EventKind::accepted ? follow_admission(m_view, row, m_pruning.through)
                                                       : std::nullopt) {
      return Fault{row.place(), std::move(*fault)};
    }
    // The state counts too, or a forged pruning could pass off other rows as those that were left.
    if (!is_pruned && m_checkpoint && m_checkpoint->sequence == m_last &&
        (to_hex(m_hash) != m_checkpoint->hash || to_hex(m_replay.digest()) != m_checkpoint->state)) {
      return Fault{row.place(),
                   "it is not the row of the checkpoint: the history up to here was rewritten, or this is "
                   "another index"};
    }
    return std::nullopt;
  }

  std::optional<Fault> follow_chain(const JournalReader& row, std::string_view contents) {
    if (m_last > 0 && m_last == m_pruning.through && m_kept->finish() != m_pruning.kept) {
      return Fault{fmt::format("the journal up to row {}", m_last),
                   "these are not the rows that were left when it was pruned"};
    }
    if (row.sequence() != ++m_last) {
      return Fault{fmt::format("journal row {}", m_last), "it is missing"};
    }
    m_hasher->update(m_hash);
    m_hasher->update(contents);
    m_hash = m_hasher->finish();
    if (m_hash != row.hash()) {
      return Fault{row.place(), "it does not match its hash: it was edited, or moved from elsewhere"};
    }
    return std::nullopt;
  }

  const View& m_view;
  const std::optional<ChainPoint>& m_checkpoint;
  Replay m_replay;
  Pruning m_pruning;
  std::uint64_t m_last = 0;
  std::string m_hash;
  std::unique_ptr<Hasher> m_hasher = Hasher::create(algorithms::sha256);
  std::unique_ptr<Hasher> m_kept = Hasher::create(algorithms::sha256);
  IndexCheck m_result;
};

}  // namespace

IndexCheck check_index(const View& view, const std::optional<ChainPoint>& checkpoint, Progress& progress) {
  const Cancellation cancellation(view.sql(), progress);
  return ChainCheck(view, checkpoint).run();
}

std::optional<Fault> check_tree_cache(Transaction& transaction) {
  Connection& sql = transaction.sql();
  sql.run_script(
      "CREATE TEMP TABLE cached AS SELECT * FROM tree WHERE baseline AND (entries > 0 OR git_tree != x''); "
      "DELETE FROM tree WHERE baseline");
  for (const Root& root : load_roots(transaction)) {
    const auto top = find_directory(transaction, root.id, {});
    if (top && sql.value<bool>(
                   "SELECT 1 FROM temp.cached JOIN directory ON id = cached.directory WHERE root = ? LIMIT 1",
                   root.id)) {
      summarise_tree(transaction, *top, Side::baseline, TreeEffort::all_digests);
    }
  }
  Query row = sql.query(
      "SELECT root.name, directory.path FROM temp.cached LEFT JOIN tree USING (directory, baseline) "
      "JOIN directory ON directory.id = cached.directory JOIN root ON root.id = directory.root "
      "WHERE (cached.entries > 0 OR NOT vacant) AND (cached.git_tree IS NOT tree.git_tree "
      "OR cached.dir_hash != tree.dir_hash OR cached.spdx_code != tree.spdx_code)");
  return row.first([&] {
    return Fault{fmt::format("{}:{}", row.bytes(0), row.bytes(1)),
                 "the digests that are cached for its baseline are not those of its files"};
  });
}

}  // namespace digestry::index
