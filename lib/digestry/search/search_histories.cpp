#include <algorithm>

#include "digestry/index/git/commits.hpp"
#include "digestry/search/content_search.hpp"
#include "digestry/search/history.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::search {
namespace {

constexpr std::size_t most_arrivals = 100'000;
constexpr std::size_t most_paths_of_a_blob = 64;

class HistorySearch {
 public:
  HistorySearch(const index::View& view, ContentSearch& search) : m_view(view), m_search(search) {}

  void search(const DigestSet& reading) {
    for (const ObjectFormat format : object_formats) {
      search_ids(reading, format);
    }
    for (const index::TagDigests& tag : index::candidate_tags(m_view, reading)) {
      const bool is_module =
          !tag.of_go_module.empty() && tag.of_go_module == reading.only({algorithms::dir_hash});
      if (is_module) {
        offer_go_module(tag);
      } else {
        offer_commit(tag.commit, tag.of_tree);
      }
    }
  }

  void search_pointer_to(const Version& file) {
    for (const ObjectFormat format : object_formats) {
      if (const auto pointer = lfs_pointer_to(file, format)) {
        search_arrivals(pointer->bytes(), format, file.digests.only({algorithms::sha256}));
      }
    }
  }

 private:
  void search_ids(const DigestSet& reading, ObjectFormat format) {
    for (const Algorithm algorithm : {algorithms::git_commit, algorithms::git_tree}) {
      if (const auto id = reading.find(algorithm.in_format(format))) {
        for (const index::CommitId commit :
             index::commits_with(m_view, ObjectId(*id), ContentSearch::most_candidates)) {
          offer_commit(commit, {});
        }
      }
    }
    if (const auto tag = reading.find(algorithms::git_tag.in_format(format))) {
      search_tag_object(ObjectId(*tag));
    }
    if (const auto blob = reading.find(algorithms::git_blob.in_format(format))) {
      search_arrivals(*blob, format, ObjectId(*blob).as(algorithms::git_blob));
    }
    if (const auto sha256 = reading.find(algorithms::sha256)) {
      search_arrivals(lfs_arrival_key(*sha256, format), format, DigestSet(algorithms::sha256, *sha256));
    }
  }

  History* history_of(index::RepositoryId id) {
    if (!m_histories.contains(id)) {
      index::StoredRepository stored = index::load_repository(m_view, id);
      const index::Root* const root = m_search.root(stored.root);
      if (root == nullptr) {
        return nullptr;
      }
      m_histories.try_emplace(id, m_view, *root, std::move(stored));
    }
    return &m_histories.at(id);
  }

  void offer_commit(index::CommitId id, DigestSet further) {
    const index::StoredCommit commit = index::load_commit(m_view, id);
    if (const History* const history = history_of(commit.repository)) {
      further.add(commit.hash.as(algorithms::git_commit));
      further.add(commit.tree.as(algorithms::git_tree));
      m_search.offer(further, history->hit_on(commit));
    }
  }

  // A digest that has a tag's name in it is vouched for only by that tag's baseline.
  void offer_go_module(const index::TagDigests& tag) {
    const index::StoredCommit commit = index::load_commit(m_view, tag.commit);
    if (const History* const history = history_of(commit.repository)) {
      api::Hit hit = history->hit_on(commit);
      hit.recorded = hit.recorded && std::ranges::count(hit.refs, tag.tag) > 0;
      hit.refs = {tag.tag};
      m_search.offer(tag.of_go_module, std::move(hit));
    }
  }

  void search_tag_object(const ObjectId& tag) {
    for (const auto& [repository, target] : index::find_tag_object(m_view, tag)) {
      const auto id = index::find_commit(m_view, repository, *target.commit);
      const History* const history = history_of(repository);
      if (id && history != nullptr) {
        api::Hit hit = history->hit_on(index::load_commit(m_view, *id));
        hit.recorded = hit.recorded && std::ranges::any_of(history->refs(), [&](const auto& ref) {
                         return ref.second.baseline && ref.second.baseline->object == tag;
                       });
        m_search.offer(target.digests(), std::move(hit));
      }
    }
  }

  // One hit for each repository: the commit and path that first held the file. In a repository of
  // the other format, the same key would mean something else.
  void search_arrivals(std::string_view key, ObjectFormat format, const DigestSet& stored) {
    std::map<index::RepositoryId, std::vector<index::StoredArrival>> by_repository;
    for (index::StoredArrival& arrival : index::load_arrivals(m_view, key, nullptr, most_arrivals)) {
      by_repository[arrival.repository].push_back(std::move(arrival));
    }
    for (const auto& [repository, arrivals] : by_repository) {
      const index::StoredCommit first = index::load_commit(m_view, arrivals.front().commit);
      if (History* const history = first.hash.format() == format ? history_of(repository) : nullptr) {
        api::Hit hit = history->hit_on(first);
        hit.path = arrivals.front().path;
        hit.current = history->root().phase != index::Phase::retired &&
                      std::ranges::any_of(arrivals, [](const index::StoredArrival& one) {
                        return (one.reach & index::reached::from_present) != 0;
                      });
        hit.refs = tags_holding(*history, key, arrivals,
                                hit.recorded ? index::Side::baseline : index::Side::current);
        m_search.offer(stored, std::move(hit));
      }
    }
  }

  // A tag can hold a file only at a path where it once arrived, and only if that was before the tag.
  std::vector<std::string> tags_holding(History& history, std::string_view key,
                                        const std::vector<index::StoredArrival>& arrivals, index::Side side) {
    std::set<RelativePath> paths;
    for (std::size_t i = 0; i < arrivals.size() && paths.size() < most_paths_of_a_blob; ++i) {
      paths.insert(arrivals[i].path);
    }
    const index::CommitId earliest = std::ranges::min(arrivals, {}, &index::StoredArrival::commit).commit;
    std::vector<std::string> tags;
    for (const auto& [name, state] : history.refs()) {
      const auto& target = state.side(side);
      const auto id = name.starts_with(index::tags_prefix) && target && target->commit
                          ? index::find_commit(m_view, history.stored().id, *target->commit)
                          : std::nullopt;
      if (id >= earliest && holds(history, index::load_commit(m_view, *id), key, paths)) {
        tags.push_back(name);
      }
    }
    return tags;
  }

  bool holds(History& history, const index::StoredCommit& commit, std::string_view key,
             const std::set<RelativePath>& paths) {
    try {
      return std::ranges::any_of(paths, [&](const RelativePath& path) {
        return has_arrival(history.repository(), commit.tree, {std::string(key), path});
      });
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      // The commit of a deleted tag may have been pruned, which is no fault.
      if ((commit.reach & index::reached::from_present) != 0 &&
          history.root().phase != index::Phase::retired && m_troubled.insert(commit.repository).second) {
        m_search.note(history.problem_from(error.at("cannot tell which tags hold it")));
      }
      return false;
    }
  }

  const index::View& m_view;
  ContentSearch& m_search;
  std::map<index::RepositoryId, History> m_histories;
  std::set<index::RepositoryId> m_troubled;
};

}  // namespace

void search_histories(const index::View& view, ContentSearch& search) {
  HistorySearch histories(view, search);
  for (const DigestSet& reading : search.sought().readings) {
    histories.search(reading);
  }
  if (search.sought().file) {
    histories.search_pointer_to(*search.sought().file);
  }
}

}  // namespace digestry::search
