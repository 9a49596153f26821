#pragma once

#include "digestry/index/files/entries.hpp"

namespace digestry::index {

// A node is what a root tracks besides its files: a directory, a special file, or a hook or setting of a
// repository. It has a state, a baseline and a history, as a file has. But it is in no tree, and vouches for
// nothing. NodeWriter changes them.

// What a scan needs to know of one that was there last time.
struct KnownNode {
  RelativePath path;
  FileMode mode;
  Metadata metadata;
  std::string stamp;

  // `seen` is empty if the root does not track metadata.
  bool is_as(FileMode seen_mode, const Metadata& seen) const {
    return mode == seen_mode && (seen.empty() || seen == metadata);
  }
};

std::optional<KnownNode> find_known_node(const View& view, RootId root, const RelativePath& path);
// Sorted by name.
std::vector<KnownNode> load_nodes_in(const View& view, RootId root, const RelativePath& directory);
// Without the node of the directory itself.
std::vector<KnownNode> load_nodes_beneath(const View& view, RootId root, const RelativePath& directory);
// Of those that are there now, or in the baseline.
std::vector<std::pair<RelativePath, FileMode>> load_node_modes(const View& view, RootId root);

// Whether there has ever been one at or beneath the path.
bool has_had_nodes(const View& view, RootId root, const RelativePath& path);
std::optional<EntryState> find_node(const View& view, RootId root, const RelativePath& path);
// Nothing unless a policy gave the node the baseline that it has, rather than a first scan or a person.
std::optional<Timestamp> admitted_at(const View& view, RootId root, const RelativePath& path);

// By path, and with their times.
std::vector<Change> load_node_changes(const View& view, const Root& root);

// A path as entry.name spells it for a node.
std::string node_key(const RelativePath& path);
// For `name >= ? AND name < ?`: the nodes beneath a directory.
BlobPair node_keys_beneath(const RelativePath& directory);

}  // namespace digestry::index
