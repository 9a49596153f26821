#pragma once

#include <memory>

#include "digestry/api/hit.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::search {

// What the index has of one repository, together with the repository itself, which is opened when its
// trees are needed.
class History {
 public:
  History(const index::View& view, index::Root root, index::StoredRepository stored)
      : m_root(std::move(root)), m_stored(std::move(stored)), m_refs(index::load_refs(view, m_stored.id)) {}

  const index::Root& root() const { return m_root; }
  const index::StoredRepository& stored() const { return m_stored; }
  const index::RefStates& refs() const { return m_refs; }
  Repository& repository();

  bool vouches_for(unsigned reach) const {
    return m_root.phase == index::Phase::watched && (reach & index::reached::from_baseline) != 0;
  }

  // With the refs that name the commit. If it is vouched for, those whose baseline does: a tag that
  // has been moved here must not lend its name.
  api::Hit hit_on(const index::StoredCommit& commit) const;

  // The commit of each tag's baseline and present state.
  std::vector<std::pair<std::string, ObjectId>> tagged_commits() const;

  index::Problem problem_from(const Error& error) const;

 private:
  index::Root m_root;
  index::StoredRepository m_stored;
  index::RefStates m_refs;
  std::unique_ptr<Repository> m_repository;
};

// Gives tags their dirHash, SPDX code and go.sum hash. That means reading all their files, so it waits for
// a question that needs it, and is then kept. Stops between two tags once `deadline` has passed; the next
// call goes on from there. With `only`, just the tags of that commit.
std::vector<index::Problem> digest_tags(index::Index& index, const std::vector<index::Root>& roots,
                                        Deadline deadline,
                                        const std::optional<ObjectId>& only = std::nullopt);

}  // namespace digestry::search
