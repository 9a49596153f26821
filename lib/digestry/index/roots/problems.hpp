#pragma once

#include "digestry/base/path_set.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

enum class ProblemKind {
  unreadable,
  unstable,     // the file kept changing while it was read
  missing,      // the root itself is gone
  unavailable,  // a file system is no longer mounted, or a library that reading takes is missing
  repository,   // it cannot be opened, or not all of its history can be read
  archive,      // its bytes were read, but not all of its members; kept with the content, not the path
  document,     // not all of it could be hashed canonically; kept with the content
  checksum,     // what the root says of a file cannot be checked; kept with the description
  revocation,   // something is revoked by an algorithm that the root does not keep; never stored
  arriving,     // a new or mutable file is still being written, which is no fault
  behind,       // a scan has not caught up yet; never stored
  silent,       // a fleet has not heard from a host; likewise
  refused,      // a fleet has refused a journal under a host's name; likewise
};

constexpr auto names(ProblemKind /*tag*/) {
  using enum ProblemKind;
  return std::to_array<Named<ProblemKind>>({{unreadable, "unreadable"},
                                            {unstable, "unstable"},
                                            {missing, "missing"},
                                            {unavailable, "unavailable"},
                                            {repository, "repository"},
                                            {archive, "archive"},
                                            {document, "document"},
                                            {checksum, "checksum"},
                                            {revocation, "revocation"},
                                            {arriving, "arriving"},
                                            {behind, "behind"},
                                            {silent, "silent"},
                                            {refused, "refused"}});
}

inline ProblemKind problem_kind_of(const Error& error) {
  return error.is_about_input() ? ProblemKind::unreadable : ProblemKind::unavailable;
}

// Why nothing can be said for sure about a path, or about all beneath it.
struct Problem {
  std::string root;
  RelativePath path;
  ProblemKind kind = ProblemKind::unreadable;
  std::string cause;
  std::string host;                        // Only in a fleet's answer.
  std::optional<Timestamp> pending_since;  // Set for a repository that is still being created or copied.

  bool is_fault() const { return kind != ProblemKind::arriving; }
  bool touches(const RelativePath& other) const { return path.contains(other) || other.contains(path); }

  friend bool operator==(const Problem&, const Problem&) = default;
};

inline PathSet places_of(const std::vector<Problem>& problems) {
  PathSet places;
  for (const Problem& problem : problems) {
    places.add(problem.path);
  }
  return places;
}

// By path.
std::vector<Problem> load_problems(const View& view, const Root& root);
// Queues an alert for each that is new.
void replace_problems(Transaction& transaction, RootId root, const std::vector<Problem>& problems);

}  // namespace digestry::index
