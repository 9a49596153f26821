#pragma once

#include <array>
#include <optional>
#include <string>

#include "digestry/base/names.hpp"
#include "digestry/base/time.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry {

enum class ChangeKind { added, removed, modified, moved, mode, corrupt };

constexpr auto names(ChangeKind /*tag*/) {
  using enum ChangeKind;
  return std::to_array<Named<ChangeKind>>({{added, "added"},
                                           {removed, "removed"},
                                           {modified, "modified"},
                                           {moved, "moved"},
                                           {mode, "mode"},
                                           {corrupt, "corrupt"}});
}

// How one path differs between two states of a tree.
struct Change {
  std::string root;  // Empty unless the tree is a root.
  RelativePath path;
  ChangeKind kind = ChangeKind::modified;
  std::optional<Version> from;
  std::optional<Version> to;
  std::optional<RelativePath> old_path;
  std::optional<Timestamp> seen;
  bool reverted = false;  // The path has since been put back as it was.
};

}  // namespace digestry
