#pragma once

#include <map>

#include "digestry/index/audit/journal_reader.hpp"

namespace digestry::index {

struct Fault {
  std::string place;
  std::string cause;
};

// What the index should hold, going by the rows of the journal so far.
class Replay {
 public:
  explicit Replay(const View& view) : m_view(view) {}

  // False if the row does not start from the version that the rows before it lead to.
  bool apply(const JournalReader& row, bool is_pruned);

  // Of every file's state and baseline, and of every fact. Pruning leaves it as it is.
  std::string digest() const;
  // The first thing in the tables that is otherwise.
  std::optional<Fault> compare_with_tables() const;

 private:
  struct Versions {
    VersionRef current;
    VersionRef baseline;
  };

  std::optional<Fault> compare_entries() const;
  std::optional<Fault> compare_seals() const;
  std::optional<Fault> compare_counts() const;

  const View& m_view;
  std::map<EntryId, Versions> m_entries;
  std::map<std::string, std::string> m_seals;
};

}  // namespace digestry::index
