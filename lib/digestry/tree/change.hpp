#pragma once

#include <array>

#include "digestry/base/names.hpp"
#include "digestry/base/time.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::inline tree {

enum class ChangeKind {
  added,
  removed,
  modified,
  moved,
  mode,
  corrupt,
  unattested,
  reformatted,
  ref_moved,
  ref_deleted,
  history_rewritten,
  revoked,
  metadata
};

constexpr auto names(ChangeKind /*tag*/) {
  using enum ChangeKind;
  return std::to_array<Named<ChangeKind>>({{added, "added"},
                                           {removed, "removed"},
                                           {modified, "modified"},
                                           {moved, "moved"},
                                           {mode, "mode"},
                                           {corrupt, "corrupt"},
                                           {unattested, "unattested"},
                                           {reformatted, "reformatted"},
                                           {ref_moved, "ref-moved"},
                                           {ref_deleted, "ref-deleted"},
                                           {history_rewritten, "history-rewritten"},
                                           {revoked, "revoked"},
                                           {metadata, "metadata"}});
}

// An everyday cause that accounts for the whole of a change.
enum class Explanation { line_endings, mode, export_ignore, submodule };

constexpr auto names(Explanation /*tag*/) {
  using enum Explanation;
  return std::to_array<Named<Explanation>>({{line_endings, "line-endings"},
                                            {mode, "mode"},
                                            {export_ignore, "export-ignore"},
                                            {submodule, "submodule"}});
}

// Why a change does not count.
enum class Excuse { missing, expected, trusted, packaging, transient };

constexpr auto names(Excuse /*tag*/) {
  using enum Excuse;
  return std::to_array<Named<Excuse>>({{missing, "ignore-missing"},
                                       {expected, "expect"},
                                       {trusted, "allow-from"},
                                       {packaging, "packaging"},
                                       {transient, "mutable"}});
}

// A file of a baseline or a record that has the same last name as an added one.
struct TrustedFile {
  std::string source;  // A root's name, or an identity.
  Entry entry;
};

// An event of an EPCIS document or an element of an OCM descriptor that was added, removed or modified.
// Or a member of an archive or an image that is revoked.
struct PartChange {
  std::string name;
  ChangeKind kind = ChangeKind::modified;
  std::string from;  // An event's hash IDs.
  std::string to;
};

// How one path differs between two states of a tree. For a ref, the path is its full name, and each
// version holds its gitCommit and gitTag.
struct Change {
  std::string root;  // Empty unless the tree is a root.
  RelativePath path;
  ChangeKind kind = ChangeKind::modified;
  std::optional<Version> from;
  std::optional<Version> to;
  std::optional<RelativePath> old_path;
  std::optional<Timestamp> seen;
  bool reverted = false;  // The path has since been put back as it was.
  std::optional<Explanation> explanation;
  std::optional<RelativePath> repository;    // Within the root, if the change is to a ref.
  std::optional<RelativePath> described_by;  // The file whose checksum, or whose own name, it fails.
  std::vector<PartChange> parts;
  bool has_more_parts = false;
  std::string host;  // Only in a fleet's answer.
  std::optional<Excuse> excuse;
  std::optional<TrustedFile> trusted;       // It has other bytes, unless it is the excuse.
  std::optional<Timestamp> baseline_since;  // When `from` joined the baseline.
  std::string revocation;                   // Why it, or the first of its `parts`, is revoked.
  std::string cause;        // Why no evidence has admitted it, or what address an index now gives it.
  bool is_of_node = false;  // It is to a directory, a special file or what controls a repository.
  std::uint64_t row = 0;    // The journal's last about it, if a question asks for rows.

  // From the top of its root.
  RelativePath full_path() const { return repository.value_or(RelativePath()) / path; }
  bool is_of_directory() const {
    return (to && to->mode.is_directory()) || (from && from->mode.is_directory());
  }

  // "a FIFO", if something other than a file has come or gone.
  std::string_view kind_of_node() const {
    const std::optional<Version>& only = to ? to : from;
    return is_of_node && only && !(from && to) && !only->mode.is_file() ? only->mode.description() : "";
  }

  // Those that differ between its two sides.
  std::vector<AttributeChange> attributes() const {
    return from && to && from->metadata.is_of_inode() == to->metadata.is_of_inode()
               ? differences(from->metadata, to->metadata)
               : std::vector<AttributeChange>();
  }

  // For one that is reverted.
  std::string_view how_it_ended() const {
    if (kind == ChangeKind::revoked) {
      return "since removed";
    }
    return kind == ChangeKind::unattested ? "since admitted or removed" : "since put back";
  }

  // Whether packing a tree into an archive brings it about: a lost mode, or a submodule left out.
  bool is_packaging() const {
    return explanation == Explanation::mode || explanation == Explanation::submodule;
  }
};

}  // namespace digestry::inline tree
