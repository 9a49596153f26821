#pragma once

#include "digestry/api/hit.hpp"
#include "digestry/tree/contents.hpp"
#include "digestry/tree/diff.hpp"

// Comparing a subject file by file with a commit, a record, or a directory of a baseline.
namespace digestry::search {

// Which forms of a commit a subject may be.
enum class CommitForms {
  stored,
  either,  // Its stored tree or its export, whichever is nearer.
  mixed,   // Each file on its own may be either, as in a package that was made from a checkout.
};

struct TreeComparison {
  TreeDiff diff;  // From the recorded tree to the subject.
  bool is_with_export = false;
  std::vector<std::string> notes;       // Sentences for the user.
  std::optional<Error> export_failure;  // The changes are then those from the stored tree.
};

// Throws if the recorded tree can no longer be read. `read_subject` gives the bytes of stamped files.
TreeComparison compare_with_recorded(const index::View& view, const api::Hit& hit, const Manifest& subject,
                                     CommitForms forms = CommitForms::stored,
                                     const ContentReader& read_subject = {});

// The same for one directory of a commit of the repository at `path`.
TreeComparison compare_with_commit(const AbsolutePath& path, const ObjectId& commit,
                                   const RelativePath& directory, const Manifest& subject, CommitForms forms,
                                   const ContentReader& read_subject);

// The files of the whole commit or record of which the origin may be a directory. Of a root's baseline, which
// may be vast, only those with one of the subject's names.
std::vector<Entry> files_around(const index::View& view, const api::Origin& origin, const Manifest& subject);

AbsolutePath repository_path(const index::View& view, const api::Origin& commit);

}  // namespace digestry::search
