#pragma once

#include <span>

#include "digestry/base/progress.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::inline tree {

struct LostObject {
  ObjectId id;
  std::string cause;
};

// Reads and rehashes every object that `tips` reach, each once, and returns those that are missing or
// damaged. What a shallow clone has cut off is not lost, nor is what a partial clone's remote has promised.
std::vector<LostObject> audit_objects(Repository& repository, std::span<const ObjectId> tips,
                                      Progress& progress);

}  // namespace digestry::inline tree
