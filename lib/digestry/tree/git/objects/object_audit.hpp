#pragma once

#include <span>
#include <unordered_set>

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

// The packs that a partial clone has fetched. Its remote has promised whatever their objects name, so that
// may be absent; anything else that is absent has been lost.
class PromisorPacks {
 public:
  explicit PromisorPacks(const Repository& repository);

  bool hold(const ObjectId& id) const { return m_objects.contains(id); }

 private:
  std::unordered_set<ObjectId, ObjectId::Hash> m_objects;
};

}  // namespace digestry::inline tree
