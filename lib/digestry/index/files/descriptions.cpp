#include "digestry/index/files/descriptions.hpp"

#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/roots/path_policies.hpp"

namespace digestry::index {

void store_description(Transaction& transaction, RootId root, const SelfDescription& description) {
  transaction.sql().run("INSERT OR REPLACE INTO description VALUES (?, ?, ?, ?, ?, ?)", root,
                        Blob{description.source.bytes()}, Blob{description.target.bytes()},
                        Blob{description.digests.packed()}, description.state, description.doubt);
}

void reopen_descriptions(Transaction& transaction, RootId root, const RelativePath& path) {
  transaction.sql().run("DELETE FROM description WHERE root = ? AND source = ?", root, Blob{path.bytes()});
  transaction.sql().run(
      "UPDATE description INDEXED BY description_by_target SET state = ? WHERE root = ? AND target = ?",
      DescriptionState::unchecked, root, Blob{path.bytes()});
}

void forget_descriptions(Transaction& transaction, RootId root) {
  transaction.sql().run("DELETE FROM description WHERE root = ?", root);
}

bool has_descriptions(const View& view, RootId root) {
  return view.sql().has_row("SELECT 1 FROM description WHERE root = ? LIMIT 1", root);
}

bool has_lost_its_indexes(const View& view, const Root& root, const RelativePath& under) {
  const std::span<const evidence::Format> formats = index_formats(root.settings.layout);
  if (formats.empty() || !root.settings.checks_itself ||
      view.sql().has_row("SELECT 1 FROM description WHERE root = ? AND source != target LIMIT 1", root.id)) {
    return false;
  }
  bool is_lost = false;
  for_each_unaccepted_removal(view, root, under, std::nullopt,
                              [&](const RelativePath& path, bool /*was_in_baseline*/) {
                                is_lost = evidence::store_index_format(formats, path).has_value();
                                return !is_lost;
                              });
  return is_lost;
}

std::vector<SelfDescription> load_open_descriptions(const View& view, RootId root) {
  Query rows = view.sql().query(
      "SELECT source, target, digests, state, doubt FROM description INDEXED BY description_open "
      "WHERE root = ? AND state != 0 ORDER BY target, source",
      root);
  return rows.all([&] {
    return SelfDescription{rows.get<RelativePath>(0), rows.get<RelativePath>(1),
                           DigestSet::unpack(rows.bytes(2)), rows.get<DescriptionState>(3),
                           rows.get<std::string>(4)};
  });
}

std::vector<KnownAddress> load_addresses(const View& view, RootId root, const std::string& release) {
  Query rows = view.sql().query("SELECT address, path FROM release_address WHERE root = ? AND release = ?",
                                root, Blob{release});
  return rows.all([&] { return KnownAddress{rows.get<std::string>(0), rows.get<RelativePath>(1)}; });
}

void store_address(Transaction& transaction, RootId root, const std::string& release,
                   const KnownAddress& known) {
  transaction.sql().run("INSERT OR IGNORE INTO release_address VALUES (?, ?, ?, ?)", root, Blob{release},
                        Blob{known.address}, Blob{known.path.bytes()});
}

void forget_addresses(Transaction& transaction, RootId root, const RelativePath& path) {
  transaction.sql().run(
      "DELETE FROM release_address WHERE root = ?1 AND (?2 OR release IN (SELECT release FROM "
      "release_address WHERE root = ?1 AND path = ?3))",
      root, path.is_top(), Blob{path.bytes()});
}

}  // namespace digestry::index
