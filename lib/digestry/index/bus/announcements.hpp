#pragma once

#include "digestry/index/index.hpp"
#include "digestry/index/root.hpp"

namespace digestry {

// What the bus has been told of one file of a root.
struct Announcement {
  std::string event;  // The ArtifactCreated.
  std::string sha256;
  bool is_failing = false;
};

std::optional<Announcement> find_announcement(const View& view, RootId root, const RelativePath& path);
void store_announcement(Transaction& transaction, RootId root, const RelativePath& path,
                        const Announcement& announcement);

}  // namespace digestry
