#pragma once

#include "digestry/base/path.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry::evidence {

// A file or tree, read so that evidence can be written of it.
struct Release {
  std::string name;  // Without the directories above it.
  bool is_tree = false;
  Manifest manifest;  // For a file, that one file under its name.
  DigestSet stored_ids;
  std::vector<Skipped> uncovered;        // Links and the like, which no listing of files can express.
  std::vector<std::string> unread;       // See TreeReading.
  std::optional<RelativePath> document;  // Where the evidence will lie. It is left out of the manifest.

  const Version& file() const { return manifest.entries().front().version; }
  DigestSet tree_digests(const Algorithms& wanted) const;
};

// Leaves out a checkout's .git, and `document` if that lies in the tree.
Release read_release(const SubjectSpec& spec, const Algorithms& per_file,
                     const std::optional<AbsolutePath>& document, Progress& progress);

// Where a file lies within a subject, before any reshaping.
std::optional<RelativePath> path_in_subject(const SubjectSpec& spec, const std::optional<AbsolutePath>& file);

// The regular files. Throws if there is a name that is not UTF-8, which JSON could only misspell.
std::vector<const Entry*> files_with_text_names(const Release& release);

}  // namespace digestry::evidence
