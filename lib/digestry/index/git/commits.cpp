#include "digestry/index/git/commits.hpp"

#include <algorithm>

#include "digestry/base/packing.hpp"

namespace digestry::index {
namespace {

std::vector<CommitId> unpack_parents(std::string_view packed) {
  std::vector<CommitId> parents;
  for (Unpacker fields(packed); !fields.done();) {
    parents.push_back(static_cast<CommitId>(fields.number()));
  }
  return parents;
}

std::vector<CommitId> read_commit_ids(Query rows) {
  return rows.all([&] { return rows.get<CommitId>(0); });
}

}  // namespace

StoredCommit load_commit(const View& view, CommitId id) {
  Query row = view.sql().query(
      "SELECT id, repository, hash, tree, time, parents, reach FROM git_commit WHERE id = ?", id);
  if (!row.next()) {
    throw view.sql().missing("a commit");
  }
  auto commit = row.as<StoredCommit, CommitId, RepositoryId, ObjectId, ObjectId, Timestamp>();
  commit.parents = unpack_parents(row.bytes(5));
  commit.reach = row.get<unsigned>(6);
  return commit;
}

std::optional<CommitId> find_commit(const View& view, RepositoryId repository, const ObjectId& hash) {
  return view.sql().value<CommitId>("SELECT id FROM git_commit WHERE hash = ? AND +repository = ?", hash,
                                    repository);
}

std::uint64_t count_commits(const View& view, RepositoryId repository) {
  return view.sql().number("SELECT count(*) FROM git_commit WHERE repository = ?", repository);
}

bool has_commits(const View& view, RepositoryId repository) {
  return view.sql().has_row("SELECT 1 FROM git_commit WHERE repository = ?", repository);
}

std::vector<CommitId> commits_with(const View& view, const ObjectId& object, std::size_t limit) {
  return read_commit_ids(view.sql().query(
      "SELECT id FROM git_commit WHERE hash = ?1 OR tree = ?1 ORDER BY reach DESC, id LIMIT ?2", object,
      limit));
}

std::vector<CommitId> commits_around(const View& view, const StoredCommit& commit, std::size_t each_way) {
  return read_commit_ids(view.sql().query(
      "SELECT * FROM (SELECT id FROM git_commit WHERE repository = ?1 AND id < ?2 ORDER BY id DESC LIMIT ?3) "
      "UNION ALL SELECT * "
      "FROM (SELECT id FROM git_commit WHERE repository = ?1 AND id > ?2 ORDER BY id LIMIT ?3)",
      commit.repository, commit.id, each_way));
}

bool is_ancestor(const View& view, RepositoryId repository, const ObjectId& ancestor,
                 const ObjectId& descendant) {
  const auto goal = find_commit(view, repository, ancestor);
  const auto start = find_commit(view, repository, descendant);
  if (!goal || !start) {
    return false;
  }
  std::set<CommitId> frontier{*start};
  while (!frontier.empty() && !frontier.contains(*goal) && *frontier.rbegin() > *goal) {
    const StoredCommit newest = load_commit(view, frontier.extract(*frontier.rbegin()).value());
    frontier.insert(newest.parents.begin(), newest.parents.end());
  }
  return frontier.contains(*goal);
}

std::vector<StoredArrival> load_arrivals(const View& view, std::string_view key, const RelativePath* path,
                                         std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT id, repository, path, reach FROM git_arrival CROSS JOIN git_commit ON id = git_commit "
      "WHERE key = ?1 AND (?2 IS NULL OR path = ?2) ORDER BY reach & 2 DESC, time, id LIMIT ?3",
      Blob{key}, path != nullptr ? std::optional(Blob{path->bytes()}) : std::nullopt, limit);
  return rows.all([&] { return rows.as<StoredArrival, CommitId, RepositoryId, RelativePath, unsigned>(); });
}

void CommitWriter::write(Transaction& transaction, std::span<const NewCommit> commits) {
  for (const auto& [commit, arrivals] : commits) {
    std::string parents;
    for (const ObjectId& parent : commit.parents) {
      const auto written = m_written.find(parent);
      const auto id =
          written != m_written.end() ? written->second : find_commit(transaction, m_repository, parent);
      if (!id) {
        throw transaction.sql().missing("a commit");
      }
      pack_number(parents, static_cast<std::uint64_t>(*id));
    }
    const auto id = transaction.sql().insert<CommitId>(
        "INSERT INTO git_commit (repository, hash, tree, time, parents) VALUES (?, ?, ?, ?, ?)", m_repository,
        commit.id, commit.tree, commit.time, Blob{parents});
    m_written.emplace(commit.id, id);
    for (const Arrival& arrival : arrivals) {
      transaction.sql().run("INSERT OR IGNORE INTO git_arrival VALUES (?, ?, ?)", Blob{arrival.key}, id,
                            arrival.path);
    }
  }
}

// Newest first, so that each commit is visited once. Neighbours mostly get the same bits, and so one UPDATE.
void spread_reach(Transaction& transaction, std::map<CommitId, unsigned> tips) {
  struct Run {
    CommitId first{};
    CommitId last{};
    unsigned bits = 0;
  };
  std::vector<Run> runs;
  while (!tips.empty()) {
    const auto [id, bits] = *tips.rbegin();
    tips.erase(id);
    Query row = transaction.sql().query("SELECT reach, parents FROM git_commit WHERE id = ?", id);
    const unsigned fresh = row.next() ? bits & ~row.get<unsigned>(0) : 0;
    if (fresh == 0) {
      continue;
    }
    for (const CommitId parent : unpack_parents(row.bytes(1))) {
      tips[parent] |= fresh;
    }
    if (runs.empty() || runs.back().bits != fresh ||
        static_cast<std::int64_t>(runs.back().first) != static_cast<std::int64_t>(id) + 1) {
      runs.push_back({id, id, fresh});
    }
    runs.back().first = id;
  }
  for (const Run& run : runs) {
    transaction.sql().run("UPDATE git_commit SET reach = reach | ? WHERE id BETWEEN ? AND ?", run.bits,
                          run.first, run.last);
  }
}

void clear_reach(Transaction& transaction, RepositoryId repository) {
  transaction.sql().run("UPDATE git_commit SET reach = 0 WHERE repository = ?", repository);
}

void forget_history(Transaction& transaction, RepositoryId repository) {
  Connection& sql = transaction.sql();
  sql.run("DELETE FROM git_arrival WHERE git_commit IN (SELECT id FROM git_commit WHERE repository = ?)",
          repository);
  sql.run("DELETE FROM git_tag_digest WHERE git_commit IN (SELECT id FROM git_commit WHERE repository = ?)",
          repository);
  sql.run("DELETE FROM git_commit WHERE repository = ?", repository);
}

bool has_tag_digests(const View& view, CommitId commit, const std::string& tag) {
  return view.sql().has_row("SELECT 1 FROM git_tag_digest WHERE git_commit = ? AND tag = ?", commit,
                            Blob{tag});
}

void store_tag_digests(Transaction& transaction, const TagDigests& digests) {
  const auto or_empty = [](const DigestSet& set, Algorithm one) { return Blob{set.find(one).value_or("")}; };
  transaction.sql().run("INSERT OR REPLACE INTO git_tag_digest VALUES (?, ?, ?, ?, ?)", digests.commit,
                        Blob{digests.tag}, or_empty(digests.of_tree, algorithms::dir_hash),
                        or_empty(digests.of_tree, algorithms::spdx_code),
                        or_empty(digests.of_go_module, algorithms::dir_hash));
}

std::vector<TagDigests> candidate_tags(const View& view, const DigestSet& sought) {
  const auto dir_hash = sought.find(algorithms::dir_hash);
  const auto spdx_code = sought.find(algorithms::spdx_code);
  std::vector<TagDigests> tags;
  if (!dir_hash && !spdx_code) {
    return tags;
  }
  for (const Query& row :
       view.sql().query("SELECT git_commit, tag, dir_hash, spdx_code, go_hash FROM git_tag_digest "
                        "WHERE (length(?1) AND ?1 IN (dir_hash, go_hash)) OR (length(?2) AND spdx_code = ?2)",
                        Blob{dir_hash.value_or("")}, Blob{spdx_code.value_or("")})) {
    TagDigests& tag = tags.emplace_back(TagDigests{row.get<CommitId>(0), row.get<std::string>(1)});
    const auto add = [&](DigestSet& set, Algorithm algorithm, int column) {
      if (!row.bytes(column).empty()) {
        set.add(algorithm, row.bytes(column));
      }
    };
    add(tag.of_tree, algorithms::dir_hash, 2);
    add(tag.of_tree, algorithms::spdx_code, 3);
    add(tag.of_go_module, algorithms::dir_hash, 4);
  }
  return tags;
}

}  // namespace digestry::index
