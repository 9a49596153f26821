#include "digestry/index/journal/seals.hpp"

#include "digestry/base/packing.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/index/revocations/revocations.hpp"

namespace digestry::index {
namespace {

// The hash of the rows of all the queries. Empty if the first has none.
template <typename... Queries>
std::string hash_rows(Query first, Queries... further) {
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
  const auto add = [&](Query& rows) {
    std::string packed;
    for (const Query& row : rows) {
      packed.clear();
      for (int column = 0; column < row.columns(); ++column) {
        pack_number(packed, row.is_null(column) ? 0 : 1);
        pack_bytes(packed, row.bytes(column));
      }
      hasher->update(packed);
    }
    return !packed.empty();
  };
  if (!add(first)) {
    return {};
  }
  (add(further), ...);
  return hasher->finish();
}

}  // namespace

Seal root_seal(const View& view, RootId root) {
  Connection& sql = view.sql();
  std::string hash = hash_rows(
      sql.query(
          "SELECT name, path, phase = 'retired', kind, policy, settle, excludes, algorithms, protect, "
          "archives, max_expanded, max_entries, announce, self_check, reformatting FROM root WHERE id = ?",
          root),
      // Only if it has any, so that the seal of a root from before there were rules still holds.
      sql.query("SELECT layout, rules FROM root WHERE id = ? AND (layout != 'none' OR rules != x'')", root),
      sql.query("SELECT base_url FROM root WHERE id = ? AND base_url != ''", root),
      sql.query("SELECT endpoint, ca_file, plain_http, poll_interval, bandwidth, connections FROM root "
                "WHERE id = ? AND kind NOT IN ('directory', 'work-tree', 'repositories')",
                root),
      sql.query("SELECT grace, trust FROM root WHERE id = ? AND trust != x''", root),
      sql.query("SELECT tracks_metadata, requires_reason FROM root WHERE id = ? AND (tracks_metadata OR "
                "requires_reason)",
                root));
  return {fmt::format("root {}", static_cast<std::int64_t>(root)), std::move(hash)};
}

Seal record_seal(const View& view, RecordId record) {
  std::string hash = hash_rows(
      view.sql().query("SELECT identity, name, time, actor, format, document, sha256, signer, event "
                       "FROM record WHERE id = ? AND NOT replaced",
                       record),
      view.sql().query("SELECT path, mode, size, digests FROM claim WHERE record = ? ORDER BY id", record),
      // Only if it has any, so that the seal of an older record still holds.
      view.sql().query("SELECT provenance FROM record WHERE id = ? AND provenance != x''", record),
      view.sql().query("SELECT signing_keys, statement FROM record WHERE id = ? AND signing_keys != x''",
                       record));
  return {fmt::format("record {}", static_cast<std::int64_t>(record)), std::move(hash)};
}

Seal revocation_seal(const View& view, RevocationId id) {
  std::string hash = hash_rows(
      view.sql().query("SELECT name, identity, digests, algorithms, is_bare, time, actor, reason, since_row "
                       "FROM revocation WHERE id = ? AND undone_row IS NULL",
                       id),
      view.sql().query("SELECT prefix FROM revocation_key WHERE revocation = ? ORDER BY prefix", id));
  // A fleet has only the journal, and reads the digest from here.
  return {
      fmt::format("revocation {} of {}", static_cast<std::int64_t>(id), load_revocation(view, id).spelled()),
      std::move(hash)};
}

Seal default_branch_seal(const View& view, RepositoryId id) {
  return {fmt::format("the default branch of repository {}", static_cast<std::int64_t>(id)),
          hash_rows(view.sql().query("SELECT root, path, default_branch FROM repository WHERE id = ?", id))};
}

Seal ref_seal(const View& view, RepositoryId repository, std::string_view name) {
  return {fmt::format("ref {} of repository {}", name, static_cast<std::int64_t>(repository)),
          hash_rows(view.sql().query(
              "SELECT root, path, target, peeled, baseline_target, baseline_peeled "
              "FROM git_ref JOIN repository ON id = repository WHERE repository = ? AND name = ?",
              repository, Blob{name}))};
}

Seal observation_seal(const View& view, RootId root) {
  return {fmt::format("the observation of root {}", static_cast<std::int64_t>(root)),
          hash_rows(view.sql().query("SELECT is_open, note FROM observation WHERE root = ?", root))};
}

Seal refusal_seal(const View& view, std::string_view name) {
  return {std::string(refusal_key_prefix).append(name),
          hash_rows(view.sql().query("SELECT cause FROM refused_root WHERE name = ?", name))};
}

Seal daemon_seal(const View& view) {
  return {"the daemon's spans", hash_rows(view.sql().query("SELECT 1 FROM sign_of_life WHERE writes_spans"))};
}

std::map<std::string, std::string> load_seals(const View& view) {
  std::map<std::string, std::string> seals;
  const auto add = [&](Seal seal) { seals.emplace(std::move(seal.key), std::move(seal.hash)); };
  for (const Query& row : view.sql().query("SELECT id FROM root")) {
    add(root_seal(view, row.get<RootId>(0)));
  }
  for (const Query& row : view.sql().query("SELECT id FROM record WHERE NOT replaced")) {
    add(record_seal(view, row.get<RecordId>(0)));
  }
  for (const Query& row : view.sql().query("SELECT id FROM revocation WHERE undone_row IS NULL")) {
    add(revocation_seal(view, row.get<RevocationId>(0)));
  }
  for (const Query& row : view.sql().query("SELECT id FROM repository WHERE default_branch != x''")) {
    add(default_branch_seal(view, row.get<RepositoryId>(0)));
  }
  for (const Query& row : view.sql().query("SELECT repository, name FROM git_ref")) {
    add(ref_seal(view, row.get<RepositoryId>(0), row.bytes(1)));
  }
  for (const Query& row : view.sql().query("SELECT root FROM observation")) {
    add(observation_seal(view, row.get<RootId>(0)));
  }
  for (const Query& row : view.sql().query("SELECT name FROM refused_root")) {
    add(refusal_seal(view, row.bytes(0)));
  }
  if (Seal seal = daemon_seal(view); !seal.hash.empty()) {
    add(std::move(seal));
  }
  return seals;
}

}  // namespace digestry::index
