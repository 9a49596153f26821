#pragma once

#include "digestry/api/wire/fields.hpp"
#include "digestry/base/names.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/tree/manifest.hpp"
#include "digestry/tree/shape.hpp"
#include "digestry/tree/whole_tree.hpp"

namespace digestry::api {

enum class SubjectKind { file, tree };

constexpr auto names(SubjectKind /*tag*/) {
  return std::to_array<Named<SubjectKind>>({{SubjectKind::file, "file"}, {SubjectKind::tree, "tree"}});
}

// A file or tree as the one who asks has read it. The service never opens it, and so never reads for
// a caller what the caller could not.
struct Subject {
  std::string name;
  Version version;    // With the mode of a directory for a tree.
  Manifest manifest;  // Empty for a file.
  Shape shape;        // Already applied to the manifest.
  std::optional<ResolvedPath> location;
  std::optional<Version> archive;  // The file at that location, if the tree was unpacked from it.

  std::vector<LeftOut> left_out;  // Only a MatchRequest sends it.

  SubjectKind kind() const { return version.mode.is_directory() ? SubjectKind::tree : SubjectKind::file; }
};

void fields(auto& io, Subject& subject) {
  io("name", subject.name);
  fields(io, subject.version);
  io.if_set("manifest", subject.manifest);
  io.if_set("strip", subject.shape.strip);
  io.if_set("prefix", subject.shape.prefix);
  wire::excludes_member(io, subject.shape.excludes);
  io.if_set("location", subject.location);
  io.if_set("archive", subject.archive);
}

// An operand that may be a root's name or a path: as it was typed, and as the path it would be.
struct Place {
  std::string name;
  std::optional<AbsolutePath> path;
  bool is_directory = false;  // The one who asks has a directory at that path.

  bool empty() const { return name.empty() && !path; }
  std::string shown() const { return name.empty() && path ? path->bytes() : name; }
};

void place_members(auto& io, Place& place, const char* name_key = "root") {
  io.if_set(name_key, place.name);
  io.if_set("path", place.path);
  io.if_set("directory", place.is_directory);
}

void fields(auto& io, Place& place) {
  place_members(io, place, "name");
}

// Links are followed to a directory, but a link to anything else is an entry in its own right.
Place place_of(const std::string& operand);

}  // namespace digestry::api
