#include <algorithm>
#include <map>

#include "digestry/index/files/content_keys.hpp"
#include "digestry/index/files/digest_filter.hpp"
#include "digestry/index/files/settled_contents.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/operations/match/find.hpp"

namespace digestry::operations {
namespace {

// By the same algorithms, but with digests that no content has.
search::SearchTarget of_nothing(const api::FindRequest& question) {
  search::SearchTarget sought = search::SearchTarget::in(question);
  for (DigestSet& reading : sought.readings) {
    DigestSet zeros;
    for (const DigestView member : reading.members()) {
      zeros.add(member.algorithm, std::string(member.bytes.size(), '\0'));
    }
    reading = std::move(zeros);
  }
  return sought;
}

Algorithms accepted_algorithms(const api::FindRequest& question) {
  Algorithms accepted;
  for (const DigestSet& reading : search::SearchTarget::in(question).readings) {
    accepted = merged(std::move(accepted), reading.algorithms());
  }
  std::erase_if(accepted, [&](Algorithm one) { return !question.acceptance.accepts(one); });
  return accepted;
}

// What a search for that one digest would find. Nothing if it takes a search to tell.
std::vector<api::Hit> settled_hits(const index::SettledContent& content, std::string_view digest,
                                   const Algorithms& accepted, const std::vector<index::Root>& roots) {
  const auto matched =
      std::ranges::find_if(accepted, [&](Algorithm one) { return content.digests.find(one) == digest; });
  std::vector<api::Hit> hits;
  for (const index::Sighting& sighting : content.sightings) {
    const auto root = std::ranges::find(roots, sighting.root, &index::Root::id);
    if (matched == accepted.end() || root == roots.end()) {
      return {};
    }
    hits.push_back(search::hit_at(sighting, *root, ""));
    hits.back().matched = {*matched};
  }
  std::ranges::sort(hits, {}, [](const api::Hit& hit) { return std::tie(hit.root, hit.path); });
  return hits;
}

// Two statements answer most of a list: the digests that are nowhere in the index, and those of settled
// content. Only the rest get a search each. What an absence means depends only on the digest's algorithms, so
// it is worked out once for each set of those.
class ListSearch {
 public:
  ListSearch(const Context& context, const api::FindListRequest& request)
      : m_context(context), m_request(request) {
    m_items.reserve(request.digests.size());
    m_keys.reserve(request.digests.size());
    for (const std::string& digest : request.digests) {
      add(digest);
    }
    std::ranges::sort(m_keys, {}, &Key::prefix);
  }

  api::FindListAnswer run() && {
    const FreshLook look(m_context, m_request);
    bool has_documents = false;
    for (const api::FindRequest& kind : m_kinds) {
      // A search that finds nothing fills the caches of trees and tags, which the filter reads.
      std::ranges::move(search_form(m_context, kind, {of_nothing(kind)}, search::Reach::everything).problems,
                        std::back_inserter(m_answer.problems));
      has_documents |= is_about_document(kind, search::SearchTarget::in(kind));
    }
    std::ranges::move(look.problems({.is_document = has_documents}), std::back_inserter(m_answer.problems));
    search_each();
    std::erase_if(m_answer.missed, [](const api::MissedDigests& missed) { return missed.digests.empty(); });
    if (m_answer.problems.empty()) {
      m_answer.problems = unindexed_trees(m_context, missed_tree_ids());
    }
    for (api::MissedDigests& missed : m_answer.missed) {
      if (missed.verdict == Agreement::no && !m_answer.problems.empty()) {
        missed.verdict = Agreement::unknown;
        missed.reasons.emplace_back(incomplete_search);
      }
    }
    m_answer.reasons = look.caveats();
    return std::move(m_answer);
  }

 private:
  // A digest of the list.
  struct Item {
    std::size_t kind = 0;
    std::size_t keys = 0;
    std::size_t candidates = 0;  // Contents that share a prefix with it.
    bool may_be_beyond_files = false;
    std::vector<api::Hit> settled_hits;
    bool is_revoked = false;  // Known only with `settled_hits`.
  };

  // One value of a digest, which may have several.
  struct Key {
    std::int64_t prefix = 0;
    std::string bytes;
    std::size_t item = 0;
  };

  void add_key(std::string bytes) {
    const std::int64_t prefix = index::digest_prefix(bytes);
    m_keys.push_back({prefix, std::move(bytes), m_items.size() - 1});
    ++m_items.back().keys;
  }

  void add(const std::string& digest) {
    m_items.emplace_back();
    std::string algorithms;
    if (auto bare = from_hex(digest)) {
      algorithms = std::to_string(bare->size());
      add_key(std::move(*bare));
    } else {
      for (const DigestSet& reading : parse_digest(digest, m_request.acceptance)) {
        for (const DigestView member : reading.members()) {
          algorithms += member.algorithm.name() + " ";
          add_key(std::string(member.bytes));
        }
      }
    }
    const auto [kind, is_new] = m_kind_by_algorithms.try_emplace(algorithms, m_kinds.size());
    if (is_new) {
      m_kinds.push_back(m_request.question_about(digest));
      m_accepted.push_back(accepted_algorithms(m_kinds.back()));
    }
    m_items.back().kind = kind->second;
  }

  void search_each() {
    const index::Snapshot view(m_context.index());
    const std::vector<index::Root> roots = m_context.index().roots();
    const index::Revocations revocations(view);
    for (const api::FindRequest& kind : m_kinds) {
      const search::SearchTarget sought = search::SearchTarget::in(kind);
      api::FindAnswer nothing =
          search::ContentSearch(sought, search::Reach::everything, roots).conclude(view);
      m_answer.missed.push_back({nothing.verdict, std::move(nothing.reasons)});
    }
    look_up_all(view, roots, revocations);
    for (std::size_t position = 0; position < m_items.size(); ++position) {
      const std::string& digest = m_request.digests[position];
      Item& item = m_items[position];
      if (item.candidates == 0 && !item.may_be_beyond_files) {
        m_answer.missed[item.kind].digests.push_back(digest);
      } else if (!item.settled_hits.empty() && !item.is_revoked) {
        m_answer.found.push_back({{.hits = std::move(item.settled_hits), .name = digest}, Agreement::yes});
      } else {
        take(search_for(digest, item, view, roots, revocations));
      }
    }
  }

  void look_up_all(const index::View& view, const std::vector<index::Root>& roots,
                   const index::Revocations& revocations) {
    const index::DigestFilter filter(view);
    for (const Key& key : m_keys) {
      m_items[key.item].may_be_beyond_files |= filter.may_be_beyond_files(key.bytes);
    }
    const auto candidates = index::contents_by_prefix(view, each_converted(m_keys, &Key::prefix));
    std::vector<index::ContentId> contents;
    for (const auto& [content, key] : candidates) {
      ++m_items[m_keys[key].item].candidates;
      if (contents.empty() || contents.back() != content) {
        contents.push_back(content);
      }
    }
    m_answer.found.reserve(candidates.size());
    auto next = candidates.begin();
    index::for_each_settled(view, contents, [&](const index::SettledContent& content) {
      m_context.progress().throw_if_cancelled();
      for (; next != candidates.end() && next->first <= content.id; ++next) {
        const Key& key = m_keys[next->second];
        if (Item& item = m_items[key.item]; next->first == content.id && item.keys == 1 &&
                                            item.candidates == 1 && !item.may_be_beyond_files) {
          item.settled_hits = settled_hits(content, key.bytes, m_accepted[item.kind], roots);
          item.is_revoked = revocations.contents().contains(content.id);
        }
      }
    });
  }

  api::FindAnswer search_for(const std::string& digest, const Item& item, const index::View& view,
                             const std::vector<index::Root>& roots,
                             const index::Revocations& revocations) const {
    m_context.progress().throw_if_cancelled();
    api::FindRequest question = m_kinds[item.kind];
    question.digest = digest;
    const search::SearchTarget sought = search::SearchTarget::in(question);
    api::FindAnswer answer;
    if (item.may_be_beyond_files) {
      answer = search_form(m_context, question, {sought}, search::Reach::everything);
    } else {
      search::ContentSearch search(sought, search::Reach::everything, roots);
      search::search_files(view, search);
      answer = search.conclude(view);
    }
    answer.name = digest;
    note_revocation(revocations, sought, answer);
    return answer;
  }

  void take(api::FindAnswer answer) {
    if (answer.verdict == Agreement::yes) {
      m_answer.found.push_back(std::move(answer));
      return;
    }
    std::ranges::move(answer.problems, std::back_inserter(m_answer.problems));
    const auto alike = std::ranges::find_if(m_answer.missed, [&](const api::MissedDigests& missed) {
      return missed.verdict == answer.verdict && missed.reasons == answer.reasons;
    });
    if (alike == m_answer.missed.end()) {
      m_answer.missed.push_back({answer.verdict, std::move(answer.reasons), {std::move(answer.name)}});
    } else {
      alike->digests.push_back(std::move(answer.name));
    }
  }

  std::vector<ObjectId> missed_tree_ids() const {
    std::vector<ObjectId> ids;
    if (index::load_history_formats(index::Snapshot(m_context.index())).empty()) {
      return ids;
    }
    for (const api::MissedDigests& missed : m_answer.missed) {
      for (std::size_t i = 0; missed.verdict == Agreement::no && i < missed.digests.size(); ++i) {
        add_tree_ids({parse_digest(missed.digests[i], m_request.acceptance)}, ids);
      }
    }
    return ids;
  }

  const Context& m_context;
  const api::FindListRequest& m_request;
  // A question about the first digest of each set of algorithms. The answer's `missed` starts with their
  // groups.
  std::vector<api::FindRequest> m_kinds;
  std::map<std::string, std::size_t> m_kind_by_algorithms;
  std::vector<Algorithms> m_accepted;  // By kind.
  std::vector<Item> m_items;
  std::vector<Key> m_keys;
  api::FindListAnswer m_answer;
};

}  // namespace

api::FindListAnswer serve(const Context& context, const api::FindListRequest& request) {
  if (request.digests.empty()) {
    throw Error(Failure::usage, "digests: there is none to look for");
  }
  return ListSearch(context, request).run();
}

}  // namespace digestry::operations
