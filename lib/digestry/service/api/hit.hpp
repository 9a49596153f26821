#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/base/names.hpp"
#include "digestry/base/time.hpp"
#include "digestry/tree/change.hpp"

namespace digestry {

enum class HitSource { file, tree, record };

constexpr auto names(HitSource /*tag*/) {
  using enum HitSource;
  return std::to_array<Named<HitSource>>({{file, "file"}, {tree, "tree"}, {record, "record"}});
}

// One place where the index knows some content.
struct Hit {
  HitSource source = HitSource::file;
  std::string root;
  RelativePath path;
  bool recorded = false;  // Somebody vouches for the content here. Having seen it is not enough.
  bool current = false;
  Algorithms matched;
  Algorithms conflicts;
  std::string identity;
  std::optional<Timestamp> first_seen;
  std::optional<Timestamp> last_seen;
};

// The recorded tree that a subject comes closest to, and what leads from there to the subject.
struct Nearest {
  std::string root;
  RelativePath path;
  std::string identity;
  std::vector<Change> changes;
};

}  // namespace digestry
