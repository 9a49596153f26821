#pragma once

#include <functional>
#include <memory>

#include "digestry/base/path.hpp"
#include "digestry/kinds/root_kind.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/disk/directory_source.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

struct SubjectSpec;

// A subject as a read-only tree of named byte streams, whatever kind it is. The two functions are for a
// directory or a prefix.
struct Source {
  const SubjectSpec& spec;
  LeaveOut leave_out;
  OnUnreadable on_unreadable;

  // Reads each file once for all its digests. Gives the whole tree or throws: never a part of it.
  TreeReading read(const ReadOptions& options, Progress& progress) const;
};

// A file, directory, archive or revision, or an object, prefix or image in a remote store, as a user names
// it.
struct SubjectSpec {
  std::string operand;  // "-" is standard input.
  Shape shape;
  bool follow_links = false;
  bool unpack = false;  // A directory stays as it is.
  ArchiveLimits archive_limits;
  std::optional<std::string> revision;
  RevisionForm form = RevisionForm::stored;
  remote::Settings remote;
  std::optional<std::string> platform;  // Of an image that is unpacked.
  // Of a prefix: the only names to fetch, in place of a listing. Those that it lacks are passed over.
  std::optional<std::vector<RelativePath>> only;
  std::shared_ptr<HeadStart> head_start;  // Of a directory.

  bool is_plain() const { return shape.is_plain() && !unpack && !revision && form == RevisionForm::stored; }
  bool is_standard_input() const { return operand == "-"; }
  // Whether the tree is a directory as it lies on disk.
  bool names_directory() const;
  kinds::RootKind kind() const { return kinds::RootKind::of_address(operand); }
  bool is_remote() const { return !scheme_of(operand).empty(); }
  bool names_image() const { return kind()->paths_are_tags; }
  bool names_prefix() const;
  bool names_site() const { return kind()->may_hide_names && names_prefix(); }
  bool names_folder() const { return names_prefix() || names_directory(); }
  bool names_tree() const;
  std::string shown() const { return is_standard_input() ? "standard input" : operand; }

  // For what is not a tree.
  Version read_file(const Algorithms& wanted, Progress& progress) const;
  // The same in two steps, for a caller that has more to read from the file. Errors give the cause alone. A
  // remote one is copied to a nameless file.
  File open_file() const;
  FileReading read_open_file(const File& file, const Algorithms& wanted, Progress& progress) const;
  std::unique_ptr<Source> source(LeaveOut leave_out = {}, OnUnreadable on_unreadable = {}) const;
  // A checkout is compared by its files; its .git is different in every clone.
  LeaveOut checkout_metadata() const;
};

// The file behind an operand, or behind standard input or output, if it is a regular one.
std::optional<AbsolutePath> file_of_operand(const std::string& operand, int standard_stream);

}  // namespace digestry::inline tree
