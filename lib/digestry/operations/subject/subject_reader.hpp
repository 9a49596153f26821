#pragma once

#include "digestry/api/service.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/tree/subject_spec.hpp"
#include "digestry/verdict/tolerance.hpp"

// Reading a subject, which the caller's own process does with the caller's own rights.
namespace digestry::operations {

struct DigestChoice {
  Algorithms algorithms;                      // The usual ones for the subject's kind, if empty.
  std::optional<ObjectFormat> object_format;  // By default a revision's own, and otherwise SHA-1.
  std::vector<RelativePath> spdx_excluded;
  bool list_files = false;
};

// The digests as their specifications define them.
api::Description describe_subject(const SubjectSpec& spec, const DigestChoice& choice, Progress& progress);

// What a root does not look at beneath `top`, by the paths from there.
Omit omissions_of_root(const index::Root& root, const AbsolutePath& index, const RelativePath& top);

// Whether a directory under a root is read without what that root excludes or ignores.
enum class RootRules { apply, disregard };

// For comparing with an index, and so without what that index would not look at. `further` are taken
// on top of the usual algorithms.
api::Subject read_subject(SubjectSpec spec, const Algorithms& further, api::Service& service,
                          Progress& progress, RootRules rules = RootRules::apply);

// Each is a directory, an archive or a revision.
api::Difference compare_trees(const SubjectSpec& from, const SubjectSpec& to, Progress& progress,
                              const Tolerance& tolerance = {});

// A remote subject under a root is reached as that root is.
SubjectSpec with_settings_of_root(SubjectSpec spec, api::Service& service);

}  // namespace digestry::operations
