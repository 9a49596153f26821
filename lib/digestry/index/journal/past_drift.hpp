#pragma once

#include <map>

#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/event.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

// For a work tree's baseline that follows HEAD. `discarded_row` saw an edit that HEAD has overwritten.
Decision decision_of_head(std::optional<std::uint64_t> discarded_row);

// Follows one path through its rows of a journal, which may be an index's or a fleet's copy.
class PathReplay {
 public:
  struct Row {
    std::uint64_t sequence = 0;
    Timestamp time;
    EventKind kind = EventKind::observed;
    std::optional<Version> version;
    bool is_by_policy = false;
    std::string note;
    bool is_of_node = false;
  };

  // That the path was put back before the row `first` is of no interest.
  explicit PathReplay(std::uint64_t first) : m_first(first) {}

  void add(const std::string& root, RelativePath path, const Row& row);

  // From the baseline to the state, after the last row. The two may be equal.
  const Change& state() const { return m_state; }
  // The last drift that was undone without being accepted. Nothing if the path has drifted again, since it is
  // then reported as that.
  std::optional<Change> reverted() const;

 private:
  std::optional<Change> discarded_by(const Row& row) const;

  std::uint64_t m_first;
  Change m_state;
  std::optional<Change> m_put_back;
  std::optional<Change> m_before_removal;
  std::map<std::uint64_t, std::optional<Version>> m_since_baseline;  // What was seen, by row.
};

struct RowWindow {
  std::uint64_t first = 0;
  std::uint64_t last = 0;
};

// Goes through the entry's rows up to the window's last.
PathReplay replay_path(const View& view, const Root& root, EntryId entry, RowWindow window);

}  // namespace digestry::index
