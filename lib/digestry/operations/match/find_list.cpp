#include <algorithm>
#include <map>

#include "digestry/index/files/digest_filter.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/operations/match/find.hpp"

namespace digestry::operations {
namespace {

using Trace = index::DigestFilter::Trace;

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

// Most digests of an advisory are nowhere in the index, and a filter shows that for a small part of what a
// search costs. What their absence means depends only on their algorithms, so it is worked out once for each.
class ListSearch {
 public:
  ListSearch(const Context& context, const api::FindListRequest& request)
      : m_context(context), m_request(request) {
    for (const std::string& digest : request.digests) {
      add(digest);
    }
    std::ranges::sort(m_keys);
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
  void add(const std::string& digest) {
    const std::size_t position = m_kind_of.size();
    std::string algorithms;
    if (auto bare = from_hex(digest)) {
      algorithms = std::to_string(bare->size());
      m_keys.emplace_back(std::move(*bare), position);
    } else {
      for (const DigestSet& reading : parse_digest(digest, m_request.acceptance)) {
        for (const DigestView member : reading.members()) {
          algorithms += member.algorithm.name() + " ";
          m_keys.emplace_back(member.bytes, position);
        }
      }
    }
    const auto [kind, is_new] = m_kind_by_algorithms.try_emplace(algorithms, m_kinds.size());
    if (is_new) {
      m_kinds.push_back(m_request.question_about(digest));
    }
    m_kind_of.push_back(kind->second);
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
    const std::vector<Trace> traces = trace_each(view);
    for (std::size_t position = 0; position < traces.size(); ++position) {
      const std::string& digest = m_request.digests[position];
      if (traces[position] == Trace::none) {
        m_answer.missed[m_kind_of[position]].digests.push_back(digest);
        continue;
      }
      m_context.progress().throw_if_cancelled();
      api::FindRequest question = m_kinds[m_kind_of[position]];
      question.digest = digest;
      const search::SearchTarget sought = search::SearchTarget::in(question);
      api::FindAnswer answer;
      if (traces[position] == Trace::in_files) {
        search::ContentSearch search(sought, search::Reach::everything, roots);
        search::search_files(view, search);
        answer = search.conclude(view);
      } else {
        answer = search_form(m_context, question, {sought}, search::Reach::everything);
      }
      answer.name = digest;
      note_revocation(revocations, sought, answer);
      take(std::move(answer));
    }
  }

  std::vector<Trace> trace_each(const index::View& view) const {
    const index::DigestFilter filter(view);
    std::vector<Trace> traces(m_kind_of.size(), Trace::none);
    for (const auto& [bytes, position] : m_keys) {
      traces[position] = std::max(traces[position], filter.trace_of(bytes));
    }
    return traces;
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
  std::vector<std::size_t> m_kind_of;                       // By position in the list.
  std::vector<std::pair<std::string, std::size_t>> m_keys;  // The bytes of each digest, and its position.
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
