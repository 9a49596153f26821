#include "digestry/index/journal/seals.hpp"

#include "digestry/base/packing.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::index {
namespace {

class Sealer {
 public:
  bool add(Query rows, int columns) {
    bool has_rows = false;
    for (std::string packed; rows.next(); has_rows = true) {
      packed.clear();
      for (int column = 0; column < columns; ++column) {
        pack_number(packed, rows.is_null(column) ? 0 : 1);
        pack_bytes(packed, rows.bytes(column));
      }
      m_hasher->update(packed);
    }
    return has_rows;
  }

  std::string finish() { return m_hasher->finish(); }

 private:
  std::unique_ptr<Hasher> m_hasher = Hasher::create(algorithms::sha256);
};

}  // namespace

Seal root_seal(const View& view, RootId root) {
  Sealer sealer;
  sealer.add(
      view.sql().query("SELECT name, path, phase = 'retired', kind, policy, settle, excludes, algorithms, "
                       "protect, archives, "
                       "max_expanded, max_entries, announce, self_check, reformatting FROM root WHERE id = ?",
                       root),
      15);
  // Only if it has any, so that the seal of a root from before there were rules still holds.
  sealer.add(view.sql().query(
                 "SELECT layout, rules FROM root WHERE id = ? AND (layout != 'none' OR rules != x'')", root),
             2);
  sealer.add(view.sql().query(
                 "SELECT endpoint, ca_file, plain_http, poll_interval, bandwidth, connections FROM root "
                 "WHERE id = ? AND kind IN ('bucket', 'registry')",
                 root),
             6);
  return {fmt::format("root {}", static_cast<std::int64_t>(root)), sealer.finish()};
}

Seal record_seal(const View& view, RecordId record) {
  Sealer sealer;
  const bool is_live = sealer.add(
      view.sql().query("SELECT identity, name, time, actor, format, document, sha256, signer, event "
                       "FROM record WHERE id = ? AND NOT replaced",
                       record),
      9);
  if (is_live) {
    sealer.add(
        view.sql().query("SELECT path, mode, size, digests FROM claim WHERE record = ? ORDER BY id", record),
        4);
  }
  return {fmt::format("record {}", static_cast<std::int64_t>(record)), is_live ? sealer.finish() : ""};
}

Seal default_branch_seal(const View& view, RepositoryId repository) {
  Sealer sealer;
  sealer.add(view.sql().query("SELECT root, path, default_branch FROM repository WHERE id = ?", repository),
             3);
  return {fmt::format("the default branch of repository {}", static_cast<std::int64_t>(repository)),
          sealer.finish()};
}

Seal ref_seal(const View& view, RepositoryId repository, std::string_view name) {
  Sealer sealer;
  const bool exists = sealer.add(
      view.sql().query("SELECT root, path, target, peeled, baseline_target, baseline_peeled "
                       "FROM git_ref JOIN repository ON id = repository WHERE repository = ? AND name = ?",
                       repository, Blob{name}),
      6);
  return {fmt::format("ref {} of repository {}", name, static_cast<std::int64_t>(repository)),
          exists ? sealer.finish() : ""};
}

std::map<std::string, std::string> load_seals(const View& view) {
  std::map<std::string, std::string> seals;
  const auto add = [&](Seal seal) { seals.emplace(std::move(seal.key), std::move(seal.hash)); };
  for (Query rows = view.sql().query("SELECT id FROM root"); rows.next();) {
    add(root_seal(view, rows.get<RootId>(0)));
  }
  for (Query rows = view.sql().query("SELECT id FROM record WHERE NOT replaced"); rows.next();) {
    add(record_seal(view, rows.get<RecordId>(0)));
  }
  for (Query rows = view.sql().query("SELECT id FROM repository WHERE default_branch != x''"); rows.next();) {
    add(default_branch_seal(view, rows.get<RepositoryId>(0)));
  }
  for (Query rows = view.sql().query("SELECT repository, name FROM git_ref"); rows.next();) {
    add(ref_seal(view, rows.get<RepositoryId>(0), rows.bytes(1)));
  }
  return seals;
}

}  // namespace digestry::index
