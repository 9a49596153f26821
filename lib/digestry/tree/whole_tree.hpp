#pragma once

#include <functional>

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry::inline tree {

// Why a name has no entry in a manifest.
enum class Omission {
  foreign,  // It is no part of the tree, as with a checkout's .git, and is not counted.
  excluded,
  ignored,
  unwanted,
  special,
  unread,  // Bytes of an archive that are in no entry. They have a description in place of a path.
  script,  // One that an RPM package has in its header. It too has a description.
};

constexpr auto names(Omission /*tag*/) {
  using enum Omission;
  return std::to_array<Named<Omission>>({{excluded, "excluded"},
                                         {ignored, "left out by the root"},
                                         {unwanted, "not in the evidence"},
                                         {special, "neither file nor link"},
                                         {unread, "in no entry"},
                                         {script, "script of the package"}});
}

struct LeftOut {
  RelativePath path;  // Before any reshaping.
  Omission why = Omission::excluded;
  FileMode mode;            // Exact only for a special file and a directory.
  std::uint64_t items = 1;  // For a directory, all that lies beneath it but for directories.
};

// A tree with every name accounted for: each is in the manifest, or is left out for a reason.
struct WholeTree {
  Manifest manifest;
  DigestSet stored_ids;
  std::vector<LeftOut> left_out;
  bool is_artifact = false;  // As in TreeReading.
  std::optional<PackageScripts> scripts;
};

// Nothing for a name of a directory that is to be read.
using Omit = std::function<std::optional<Omission>(const RelativePath&, bool is_directory)>;

// A checkout's own .git is foreign, whatever `omit` says.
WholeTree read_whole_tree(const SubjectSpec& spec, const Algorithms& per_file, Progress& progress,
                          const Omit& omit = {}, OnUnreadable on_unreadable = {});

// The same account of a directory for which no manifest is needed, so that no file is opened.
std::vector<LeftOut> list_left_out(const AbsolutePath& directory, const Omit& omit);

// A few of them, and how many more. It is not yet fit to print.
std::string shown_left_out(const std::vector<LeftOut>& names);

}  // namespace digestry::inline tree
