#include <algorithm>
#include <cctype>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/search/history.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::search {
namespace {

constexpr std::size_t most_overlaps = 4;
constexpr std::size_t most_anchors = 16;
constexpr std::size_t refs_each_way = 12;
constexpr std::size_t neighbours_each_way = 6;
constexpr std::size_t most_finalists = 8;
constexpr std::size_t most_by_name = 4;
constexpr std::size_t most_rewritten = 32;
constexpr int most_moves = 200;

struct Likeness {
  std::uint64_t shared = 0;  // Files that the subject has too, whatever their modes and line endings.
  std::uint64_t exact = 0;
  std::uint64_t total = 0;
  std::uint64_t present = 0;  // Paths that the subject has too.
};

class TreeScorer {
 public:
  TreeScorer(Repository& repository, const Manifest& subject)
      : m_repository(repository), m_subject(subject) {}

  std::size_t subject_size() const { return m_subject.entries().size(); }

  Likeness score(const ObjectId& id, const RelativePath& path = {}) {
    if (const auto known = m_known.find({id, path}); known != m_known.end()) {
      return known->second;
    }
    if (m_known.size() > limits::revision_entries || path.depth() > limits::directory_depth) {
      throw Error(Failure::limit, "the trees are too large to compare");
    }
    Likeness sum;
    for (const auto tree = m_repository.read_tree(id); const TreeItem& item : tree->items()) {
      const Likeness part =
          item.mode.is_directory() ? score(item.id, path / item.name) : score_file(item, path / item.name);
      sum = {sum.shared + part.shared, sum.exact + part.exact, sum.total + part.total,
             sum.present + part.present};
    }
    return m_known[{id, path}] = sum;
  }

 private:
  Likeness score_file(const TreeItem& item, const RelativePath& path) const {
    const Entry* const entry = m_subject.find(path);
    if (entry == nullptr) {
      return {0, 0, 1};
    }
    const Version& version = entry->version;
    const bool is_same = item.id.is_in(
        version.digests, item.mode.is_gitlink() ? algorithms::git_commit : algorithms::git_blob);
    const bool is_shared = is_same || version.text_blob == item.id.bytes() ||
                           lfs_pointer_to(version, item.id.format()) == item.id;
    return {is_shared ? 1U : 0U, is_same && version.mode == item.mode ? 1U : 0U, 1, 1};
  }

  Repository& m_repository;
  const Manifest& m_subject;
  std::map<std::pair<ObjectId, RelativePath>, Likeness> m_known;
};

// How much of a tag, such as "cli@1.2", is in a name such as "cli-1.2.tgz". Its version counts for most.
std::pair<std::size_t, int> affinity_of(std::string_view tag, const std::vector<std::string>& name_numbers,
                                        const std::vector<std::string>& name_words) {
  const std::vector<std::string> numbers = runs_in(tag, ::isdigit);
  int words = 0;
  for (const std::string& word : runs_in(tag, ::isalpha)) {
    words += std::ranges::count(name_words, word) > 0 ? 1 : 0;
  }
  const auto version = std::search(name_numbers.begin(), name_numbers.end(), numbers.begin(), numbers.end());
  return {version == name_numbers.end() ? 0 : numbers.size(), words};
}

class CommitClimb {
 public:
  CommitClimb(const index::View& view, History& history, const Manifest& subject, RelativePath directory,
              const Clues& clues)
      : m_view(view),
        m_history(history),
        m_scorer(history.repository(), subject),
        m_directory(std::move(directory)) {
    const std::string subject_name = clues.name + " " + std::string(m_directory.name());
    const std::vector<std::string> numbers = runs_in(subject_name, ::isdigit);
    const std::vector<std::string> words = runs_in(subject_name, ::isalpha);
    for (const auto& [full_name, state] : history.refs()) {
      const auto commit = state.baseline ? state.baseline->commit : std::nullopt;
      if (const auto id = commit ? index::find_commit(view, history.stored().id, *commit) : std::nullopt) {
        Naming& naming = m_named[*id];
        if (std::string_view tag = full_name; consume(tag, index::tags_prefix)) {
          naming = std::max(naming, Naming{.is_tagged = true, .affinity = affinity_of(tag, numbers, words)});
        }
      }
    }
    for (const std::string& word : clues.ids) {
      const auto commit =
          if_input_allows([&] { return history.repository().look_up(word); }).value_or(std::nullopt);
      if (const auto id = commit ? index::find_commit(view, history.stored().id, *commit) : std::nullopt) {
        m_named[*id].is_stamped = true;
      }
    }
  }

  std::vector<api::Hit> run(const std::set<index::CommitId>& arrivals) {
    std::for_each_n(arrivals.rbegin(), std::min(arrivals.size(), most_anchors),
                    [&](index::CommitId id) { consider(id); });
    std::multimap<Naming, index::CommitId, std::greater<>> by_naming;
    for (const auto& [id, naming] : m_named) {
      by_naming.emplace(naming, id);
    }
    std::for_each_n(by_naming.begin(), std::min(by_naming.size(), most_by_name),
                    [&](const auto& named) { consider(named.second); });
    std::optional<index::CommitId> last_best;
    for (int move = 0; move < most_moves && !m_ranked.empty() && last_best != m_ranked.front().commit.id;
         ++move) {
      const index::StoredCommit best = m_ranked.front().commit;
      last_best = best.id;
      consider_refs_around(best.id);
      for (const auto& relatives : {best.parents, index::commits_around(m_view, best, neighbours_each_way)}) {
        std::ranges::for_each(relatives, [&](index::CommitId id) { consider(id); });
      }
    }
    return finalists();
  }

 private:
  // In the order of their weight.
  struct Naming {
    bool is_stamped = false;  // The subject holds its id.
    bool is_tagged = false;
    std::pair<std::size_t, int> affinity;

    friend std::strong_ordering operator<=>(const Naming&, const Naming&) = default;
  };

  struct Candidate {
    index::StoredCommit commit;
    Likeness likeness;
    std::optional<Naming> naming;

    // Of equals, the earliest: a package of a monorepo stays as it is under the later tags of other packages.
    auto merit() const {
      return std::tuple(likeness.shared, ~likeness.total, likeness.exact, naming,
                        -static_cast<std::int64_t>(commit.id));
    }
  };

  // The score knows nothing of exports or excuses, so any commit that shares as much may be the right one.
  // So may the best tag.
  std::vector<api::Hit> finalists() const {
    std::vector<Candidate> chosen;
    std::ranges::copy_if(m_ranked, std::back_inserter(chosen), [&](const Candidate& one) {
      return one.likeness.shared == m_ranked.front().likeness.shared;
    });
    const auto is_tag = [](const Candidate& one) { return one.naming && one.naming->is_tagged; };
    if (chosen.size() > 1) {
      const Candidate best = chosen.front();
      std::ranges::stable_sort(chosen, std::greater(), &Candidate::naming);
      chosen.resize(std::min(chosen.size(), most_finalists));
      if (std::ranges::none_of(chosen,
                               [&](const Candidate& one) { return one.commit.id == best.commit.id; })) {
        chosen.push_back(best);
      }
    }
    if (const auto tag = std::ranges::find_if(m_ranked, is_tag);
        tag != m_ranked.end() && std::ranges::none_of(chosen, is_tag)) {
      chosen.push_back(*tag);
    }
    std::vector<api::Hit> hits;
    for (const Candidate& candidate : chosen) {
      hits.push_back(m_history.hit_on(candidate.commit));
      hits.back().subdirectory = m_directory;
    }
    return hits;
  }

  void consider(index::CommitId id) {
    if (!m_considered.insert(id).second) {
      return;
    }
    Candidate candidate{.commit = index::load_commit(m_view, id),
                        .naming = m_named.contains(id) ? std::optional(m_named.at(id)) : std::nullopt};
    try {
      const auto item = m_history.vouches_for(candidate.commit.reach)
                            ? find_item(m_history.repository(), candidate.commit.tree, m_directory)
                            : std::nullopt;
      if (item && item->mode.is_directory()) {
        candidate.likeness = m_scorer.score(item->id);
        if (candidate.likeness.shared > 0 || candidate.likeness.present == m_scorer.subject_size()) {
          m_ranked.insert(
              std::ranges::upper_bound(m_ranked, candidate.merit(), std::greater(), &Candidate::merit),
              candidate);
        }
      }
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      // It has been pruned since it was indexed. Another commit may still do.
    }
  }

  void consider_refs_around(index::CommitId id) {
    auto after = m_named.lower_bound(id);
    auto before = std::make_reverse_iterator(after);
    for (std::size_t step = 0; step < refs_each_way; ++step) {
      if (after != m_named.end()) {
        consider(after++->first);
      }
      if (before != m_named.rend()) {
        consider(before++->first);
      }
    }
  }

  const index::View& m_view;
  History& m_history;
  TreeScorer m_scorer;
  RelativePath m_directory;
  std::map<index::CommitId, Naming> m_named;
  std::set<index::CommitId> m_considered;
  std::vector<Candidate> m_ranked;
};

// An export may rewrite every file of a small tree, so that no commit has any. Then each repository is tried.
std::vector<Overlap> overlaps_or_guesses(const index::View& view, const std::vector<index::Root>& roots,
                                         const Manifest& subject) {
  if (std::ranges::none_of(roots, [](const index::Root& root) { return root.settings.has_history(); })) {
    return {};
  }
  std::vector<Overlap> overlaps = find_overlaps(view, subject);
  if (overlaps.empty() && !subject.entries().empty() && subject.entries().size() <= most_rewritten) {
    for (const index::Root& root : roots) {
      for (const index::StoredRepository& stored : index::load_repositories(view, root.id)) {
        overlaps.push_back({stored.id});
      }
    }
  }
  return overlaps;
}

}  // namespace

std::vector<api::Hit> likely_commits(const index::View& view, const std::vector<index::Root>& roots,
                                     const Manifest& subject, const Clues& clues) {
  std::vector<api::Hit> hits;
  std::size_t followed = 0;
  std::size_t most_files = 0;
  for (const Overlap& overlap : overlaps_or_guesses(view, roots, subject)) {
    index::StoredRepository stored = index::load_repository(view, overlap.repository);
    const auto root = std::ranges::find(roots, stored.root, &index::Root::id);
    if (root == roots.end() || followed == most_overlaps || 4 * overlap.files < most_files) {
      continue;
    }
    History history(view, *root, std::move(stored));
    try {
      std::ranges::move(CommitClimb(view, history, subject, overlap.directory, clues).run(overlap.commits),
                        std::back_inserter(hits));
      ++followed;
      most_files = std::max(most_files, overlap.files);
    } catch (const Error& error) {
      error.rethrow_if_cancelled();  // The repository is away, which its root reports as a problem.
    }
  }
  return hits;
}

}  // namespace digestry::search
