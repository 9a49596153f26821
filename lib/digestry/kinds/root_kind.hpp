#pragma once

#include "digestry/base/names.hpp"
#include "digestry/remote/store.hpp"

namespace digestry::kinds {

// All that sets one kind of root apart from the others. The defaults are those of a plain directory.
struct KindTraits {
  std::string_view name;           // Indexes store it, and --kind and the JSON spell it.
  std::string_view noun;           // For messages: "is a work tree".
  std::string_view item = "file";  // What one of its paths is called.
  std::string_view summary = "{items}, {size}, {policies}";  // What `watch` says that it has found.

  // Where it lies. A kind with a store is listed flat through that, and any other is walked on a disk.
  std::string_view addresses;  // Patterns of fnmatch(3), with spaces between.
  remote::StoreOpener* open_store = nullptr;
  // The endpoint that the environment names. Without it, the kind takes no endpoint.
  std::optional<std::string> (*default_endpoint)() = nullptr;
  // No events tell of its changes, and each look costs its owner money. So a daemon looks at intervals, and
  // routine questions make do with the last look.
  bool is_polled = false;

  // Anybody may have been told of a name that its listing lacks. So `verify` fetches the names that it has,
  // and
  // takes no listing for the whole.
  bool may_hide_names = false;
  // Git fetches it into a mirror beside the index, which is then read as any bare repository is.
  bool is_mirrored = false;

  // The baseline of its files is its HEAD, so no policy applies to them, and git's ignore rules do.
  bool baseline_is_head = false;
  // Each bare repository in it is watched by its refs and history, and not as files.
  bool has_bare_repositories = false;
  std::string_view git_directory;  // Where a repository keeps its refs and objects, from its own top.

  // Its paths are tags, which change as refs do, and lie in no folders.
  bool paths_are_tags = false;
  // An object refers to parts by their digests, as an image does to its layers, and objects share parts. Each
  // scan holds the parts to those digests, and what it finds wrong has no row in the journal.
  bool has_parts = false;

  bool is_listed() const { return open_store != nullptr; }
  bool has_history() const { return baseline_is_head || has_bare_repositories; }
};

// One row of the table of kinds. Callers ask it what it can do, and never which one it is.
class RootKind {
 public:
  RootKind();  // A plain directory.
  explicit RootKind(const KindTraits& row) : m_row(&row) {}

  // What an address or a path leads to, as far as its spelling tells.
  static RootKind of_address(std::string_view address);

  const KindTraits* operator->() const { return m_row; }
  friend bool operator==(RootKind, RootKind) = default;

 private:
  const KindTraits* m_row;
};

// With this, name_of, parse_name and the JSON treat a kind as they do an enumeration.
std::vector<Named<RootKind>> names(RootKind /*tag*/);

// The settings with the environment's endpoint, if they name none and the address takes one.
remote::Settings with_default_endpoint(const AbsolutePath& address, remote::Settings settings);

}  // namespace digestry::kinds
