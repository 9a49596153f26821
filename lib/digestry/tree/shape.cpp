#include "digestry/tree/shape.hpp"

#include "digestry/base/error.hpp"

namespace digestry {

bool Shape::drops(const RelativePath& original, bool is_directory) const {
  if (excludes.empty()) {
    return false;
  }
  if (original.depth() <= strip) {
    return !is_directory && excludes.matches(original, false);
  }
  return excludes.covers(original.without_first(strip), is_directory);
}

Manifest Shape::apply(std::vector<Entry> entries) const {
  if (is_plain()) {
    return Manifest(std::move(entries));
  }
  std::erase_if(entries, [&](const Entry& entry) {
    const bool is_gitlink = entry.version.mode.is_gitlink();
    return drops(entry.path, is_gitlink) || (is_gitlink && entry.path.depth() <= strip);
  });
  for (Entry& entry : entries) {
    if (entry.path.depth() <= strip) {
      throw Error(Failure::usage, "stripping {} of each path would lose '{}'; strip less, or exclude it",
                  strip == 1 ? "the first name" : fmt::format("the first {} names", strip),
                  entry.path.bytes());
    }
    entry.path = prefix / entry.path.without_first(strip);
  }
  return Manifest(std::move(entries));
}

}  // namespace digestry
