#include "digestry/index/files/nodes.hpp"

#include "digestry/index/files/contents.hpp"
#include "digestry/index/journal/event.hpp"

namespace digestry::index {
namespace {

std::string node_prefix(const RelativePath& directory) {
  return directory.is_top() ? "./" : "./" + directory.bytes() + "/";
}

BlobPair keys_that_start_with(const std::string& prefix) {
  BlobPair keys{prefix, prefix};
  ++keys.second.back();
  return keys;
}

std::vector<KnownNode> load_known_nodes(const View& view, RootId root, const BlobPair& keys) {
  Query rows = view.sql().query(
      "SELECT name, mode, stamp FROM directory CROSS JOIN entry ON entry.directory = directory.id "
      "WHERE root = ? AND path = x'' AND name >= ? AND name < ? AND mode NOT NULL ORDER BY name",
      root, keys);
  return rows.all([&] {
    return KnownNode{rows.get<RelativePath>(0), FileMode(rows.get<std::uint32_t>(1)), read_metadata(rows, 1),
                     rows.get<std::string>(2)};
  });
}

}  // namespace

std::string node_key(const RelativePath& path) {
  return path.is_top() ? "." : fmt::format("{}/{}", node_prefix(path.parent()), path.name());
}

BlobPair node_keys_beneath(const RelativePath& directory) {
  return keys_that_start_with(node_prefix(directory));
}

std::optional<KnownNode> find_known_node(const View& view, RootId root, const RelativePath& path) {
  std::vector<KnownNode> nodes = load_known_nodes(view, root, {node_key(path), node_key(path) + '\0'});
  return nodes.empty() ? std::nullopt : std::optional(std::move(nodes.front()));
}

std::vector<KnownNode> load_nodes_in(const View& view, RootId root, const RelativePath& directory) {
  return load_known_nodes(view, root, keys_that_start_with(node_prefix(directory) + "/"));
}

std::vector<KnownNode> load_nodes_beneath(const View& view, RootId root, const RelativePath& directory) {
  return load_known_nodes(view, root, node_keys_beneath(directory));
}

std::vector<std::pair<RelativePath, FileMode>> load_node_modes(const View& view, RootId root) {
  Query rows = view.sql().query(
      "SELECT name, coalesce(mode, baseline_mode) AS either FROM directory CROSS JOIN entry "
      "ON entry.directory = directory.id WHERE root = ? AND path = x'' AND either NOT NULL",
      root);
  return rows.all([&] { return std::pair(rows.get<RelativePath>(0), FileMode(rows.get<std::uint32_t>(1))); });
}

bool has_had_nodes(const View& view, RootId root, const RelativePath& path) {
  return find_node(view, root, path) ||
         view.sql().has_row(
             "SELECT 1 FROM directory CROSS JOIN entry ON entry.directory = directory.id "
             "WHERE root = ? AND path = x'' AND name >= ? AND name < ?",
             root, node_keys_beneath(path));
}

std::optional<EntryState> find_node(const View& view, RootId root, const RelativePath& path) {
  return find_entry_by_keys(view, root, path, {"", node_key(path)});
}

std::optional<Timestamp> admitted_at(const View& view, RootId root, const RelativePath& path) {
  return view.sql().value<Timestamp>(
      "SELECT iif(actor = 'policy', time, NULL) FROM journal WHERE entry = (SELECT entry.id FROM directory "
      "JOIN entry ON entry.directory = directory.id WHERE root = ? AND path = x'' AND name = ?) "
      "AND event IN (?, ?) AND content NOT NULL ORDER BY sequence DESC LIMIT 1",
      root, Blob{node_key(path)}, EventKind::enrolled, EventKind::accepted);
}

std::vector<Change> load_node_changes(const View& view, const Root& root) {
  Query rows = view.sql().query(
      "SELECT baseline_mode, was.size, was.digests, entry.mode, now.size, now.digests, corrupt, standing, "
      "name, "
      "(SELECT time FROM journal WHERE entry = entry.id AND event = ?2 ORDER BY sequence DESC LIMIT 1), "
      "(SELECT time FROM journal WHERE entry = entry.id AND event != ?2 ORDER BY sequence DESC LIMIT 1) "
      "FROM entry INDEXED BY entry_drifted_by_place "
      "LEFT JOIN content was ON was.id = baseline_content LEFT JOIN content now ON now.id = entry.content "
      "WHERE (standing = 2) = 0 AND directory = (SELECT id FROM directory WHERE root = ?1 AND path = x'') "
      "AND (entry.content IS NOT baseline_content OR entry.mode IS NOT baseline_mode)",
      root.id, EventKind::observed);
  std::vector<Change> changes = rows.all([&] {
    Change change = change_of(root.settings.name, read_entry_state(rows, rows.get<RelativePath>(8)));
    change.seen = rows.get<std::optional<Timestamp>>(9);
    change.baseline_since = change.from ? rows.get<std::optional<Timestamp>>(10) : std::nullopt;
    change.is_of_node = true;
    return change;
  });
  std::ranges::sort(changes, {}, &Change::path);
  return changes;
}

}  // namespace digestry::index
