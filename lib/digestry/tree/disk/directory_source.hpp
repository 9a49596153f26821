#pragma once

#include <functional>
#include <string>

#include "digestry/tree/source.hpp"

namespace digestry {

// A directory as it lies on disk: no ignore rules, no filters.
class DirectorySource final : public Source {
 public:
  struct Options {
    // Take a link to a file as that file. A link that leads nowhere is then an error.
    bool follow_links = false;
    // Further names to leave out, by their path before reshaping and whether they are directories.
    std::function<bool(const RelativePath&, bool)> leave_out;
  };

  explicit DirectorySource(std::string path) : m_path(std::move(path)) {}
  DirectorySource(std::string path, Options options)
      : m_path(std::move(path)), m_options(std::move(options)) {}

  TreeReading read(const ReadOptions& options, Progress& progress) const override;

 private:
  std::string m_path;
  Options m_options;
};

// Adds the regular files at or beneath `path` to `total` without reading them, to estimate time left.
void survey(const std::string& path, const Shape& shape, Progress& total);

}  // namespace digestry
