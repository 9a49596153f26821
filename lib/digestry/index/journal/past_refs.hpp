#pragma once

#include <functional>
#include <map>

#include "digestry/index/journal/journal.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::index {

// Follows refs through the rows of the journal that are about them, as PathReplay follows a file.
class RefReplay {
 public:
  // A ref's drift. The versions are the objects that it named, and nothing if it was absent or is not known.
  struct Drift {
    RepositoryId repository{};
    std::string name;
    RelativePath repository_path;
    std::optional<std::string> baseline;  // These two in hex.
    std::optional<std::string> target;
    Timestamp seen;
    bool is_reverted = false;
    bool is_baseline_forgotten = false;

    // `digests_of` says what kind of object an id stands for.
    Change as_change(const std::string& root,
                     const std::function<DigestSet(const std::string& id)>& digests_of) const;
  };

  struct Row {
    std::uint64_t sequence = 0;
    Timestamp time;
    EventKind kind = EventKind::ref_changed;
    std::string fact;
    std::string note;
  };

  // A ref that is put back before the row `first` is of no interest.
  RefReplay(std::uint64_t first, std::uint64_t pruned_through)
      : m_first(first), m_pruned_through(pruned_through) {}

  // In their order. Rows of a ref before it first drifted may be left out.
  void add(const Row& row);

  // For each ref, its drift after the last row, or else the last drift that was undone without being
  // accepted.
  std::vector<Drift> result() const;

 private:
  std::uint64_t m_first;
  std::uint64_t m_pruned_through;
  std::map<std::string, Drift> m_drifted;  // These two by the ref's fact.
  std::map<std::string, Drift> m_reverted;
};

// What the note of a `ref-changed` or `ref-accepted` row says.
struct RefNote {
  RelativePath repository;
  std::string name;
  std::optional<ObjectId> from;
  std::optional<ObjectId> to;
  std::string remark;  // "drift", or the reason for accepting it.

  static RefNote parse(std::string_view fact, std::string_view note);
};

// That result for the root's rows up to `last`, as changes.
std::vector<Change> replay_refs(const View& view, const Root& root, std::uint64_t first, std::uint64_t last);

}  // namespace digestry::index
