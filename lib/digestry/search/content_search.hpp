#pragma once

#include "digestry/api/content.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/files/archives.hpp"
#include "digestry/index/journal/history.hpp"

namespace digestry::search {

// A place in the order in which a search goes through the files and members that have some content.
struct FilePosition {
  // From the content outwards: its id, and then each archive's with the member's path in it.
  std::vector<std::pair<index::ContentId, RelativePath>> way;
  index::SightingPosition sighting;

  // Throws unless `text` is what text() gives.
  static FilePosition parse(std::string_view text);
  std::string text() const;
};

// A search that lists all such files, where any other lists only the best.
struct FilePage {
  std::size_t limit = 0;
  std::optional<FilePosition> after;
};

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
  void continue_at(const FilePosition& last) { m_answer.next = last.text(); }
  void note(index::Problem problem) { m_answer.problems.push_back(std::move(problem)); }

  // The hits, and the verdict as far as what was searched decides it.
  api::FindAnswer conclude(const index::View& view);

 private:
  std::optional<std::string> blind_spot(const index::View& view) const;
  std::optional<std::string> blind_spot_in_history(const index::View& view, const Algorithms& usable) const;

  const SearchTarget& m_sought;
  Reach m_reach;
  std::vector<index::Root> m_roots;
  std::vector<api::Hit> m_hits;
  api::FindAnswer m_answer;
  Algorithms m_refuting;      // Conflicts that spoiled a match.
  Algorithms m_unacceptable;  // These agreed with something, but do not count.
};

// `member` is empty for the file itself.
api::Hit hit_at(const index::Sighting& sighting, const index::Root& root, const std::string& member);

void search_files(const index::View& view, ContentSearch& search);
void search_documents(const index::View& view, ContentSearch& search);
void search_records(const index::View& view, ContentSearch& search);
void search_histories(const index::View& view, ContentSearch& search);
void search_trees(index::Index& index, ContentSearch& search);

// All of them: the common part of `match` and `find`.
api::FindAnswer search_content(index::Index& index, const SearchTarget& sought, Reach reach);

}  // namespace digestry::search
