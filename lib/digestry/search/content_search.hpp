#pragma once

#include "digestry/api/content.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/search/file_pages.hpp"

namespace digestry::search {

enum class Reach { recorded, everything };

// What is being looked for.
struct SearchTarget {
  DigestReadings readings;
  Acceptance acceptance;
  std::optional<Version> file;  // If it is a file that was read, whose size leads to its LFS pointer.
  std::optional<FilePage> page;

  // Throws if the question has no subject, or a malformed digest.
  static SearchTarget in(const api::ContentQuestion& question);

  bool has(Scope scope) const;
  // By the best of the readings. `format` is that of the evidence that `stored` comes from.
  Comparison compare(const DigestSet& stored, std::optional<evidence::Format> format = {}) const;
};

// One search under way: the searchers below each add what they find in their part of the index.
class ContentSearch {
 public:
  static constexpr std::size_t most_candidates = limits::hits + 1;

  ContentSearch(const SearchTarget& sought, Reach reach, std::vector<index::Root> roots)
      : m_sought(sought), m_reach(reach), m_roots(std::move(roots)) {}

  const SearchTarget& sought() const { return m_sought; }
  bool wants_only_recorded() const { return m_reach == Reach::recorded; }
  const std::vector<index::Root>& roots() const { return m_roots; }
  // Null for one that was added after the search began.
  const index::Root* root(index::RootId id) const;

  // Keeps the hit, and is true, if `stored` matches, and if it is recorded or that does not matter.
  bool offer(const DigestSet& stored, api::Hit hit);
  void continue_at(const FilePosition& last) { m_next = last.text(); }
  void note(index::Problem problem) { m_problems.push_back(std::move(problem)); }

  // Fills in the hits, and the verdict as far as what was searched decides it.
  void conclude(const index::View& view, api::FindAnswer& answer);

 private:
  std::optional<std::string> blind_spot(const index::View& view) const;

  const SearchTarget& m_sought;
  Reach m_reach;
  std::vector<index::Root> m_roots;
  std::vector<api::Hit> m_hits;
  std::string m_next;
  std::vector<index::Problem> m_problems;
  Algorithms m_refuting;      // Conflicts that spoiled a match.
  Algorithms m_unacceptable;  // These agreed with something, but do not count.
};

void search_files(const index::View& view, ContentSearch& search);
void search_documents(const index::View& view, ContentSearch& search);
void search_records(const index::View& view, ContentSearch& search);
void search_histories(const index::View& view, ContentSearch& search);
void search_trees(index::Index& index, ContentSearch& search);

// All of them: the common part of `match` and `find`.
api::FindAnswer search_content(index::Index& index, const SearchTarget& sought, Reach reach);

}  // namespace digestry::search
