#pragma once

#include "digestry/evidence/verify/tree_plan.hpp"

namespace digestry {

// What of a tree the evidence has accounted for so far.
struct Coverage {
  std::vector<std::string> files;
  std::vector<RelativePath> directories;
  bool ids_disagree = false;  // A git id does, though each file agrees.
};

// For an artifact that is the tree: its listed files, its verification code and its git ids.
void check_package(const Check& check, const TreePlan& plan, const SubjectTree& tree, const Artifact& package,
                   Coverage& coverage);

}  // namespace digestry
