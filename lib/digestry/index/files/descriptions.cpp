#include "digestry/index/files/descriptions.hpp"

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

}  // namespace digestry::index
