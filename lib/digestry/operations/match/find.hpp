#pragma once

#include "digestry/operations/local_service.hpp"
#include "digestry/operations/match/subject_forms.hpp"

// What a search for one thing and a search for a list have in common.
namespace digestry::operations {

// One look at every root, which any number of searches can rest on.
class FreshLook {
 public:
  FreshLook(const Context& context, const api::Question& question);

  // What may hide content of that kind from a search.
  struct Sought {
    bool may_be_member = true;
    bool is_document = false;
  };
  std::vector<index::Problem> problems(Sought sought) const;
  // For an answer of "not found".
  std::vector<std::string> caveats() const;

 private:
  const Context& m_context;
  std::vector<RefreshScope> m_scopes;
  std::vector<index::Problem> m_problems;
};

bool is_about_document(const api::ContentQuestion& question, const search::SearchTarget& sought);

void add_tree_ids(const search::SearchTarget& sought, std::vector<ObjectId>& ids);
// The index has only the top tree of each commit, so the repositories themselves are asked for the others.
std::vector<index::Problem> unindexed_trees(const Context& context, const std::vector<ObjectId>& ids);

inline constexpr std::string_view incomplete_search =
    "It was not found, but not everything could be searched.";

// Says so in an answer that has found something revoked.
void note_revocation(const index::Revocations& revocations, const search::SearchTarget& sought,
                     api::FindAnswer& answer);

}  // namespace digestry::operations
