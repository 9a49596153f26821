#include "digestry/search/content_search.hpp"

#include <algorithm>

#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/records/records.hpp"

namespace digestry::search {
namespace {

// Hits on one place by different readings, or on both of its sides, become one.
void merge_hits(std::vector<api::Hit>& hits) {
  const auto place = [](const api::Hit& hit) {
    return std::tuple(hit.source,
                      std::tie(hit.root, hit.identity, hit.repository, hit.path, hit.member, hit.name,
                               hit.attribution.document_sha256, hit.attribution.signer),
                      hit.commit ? hit.commit->bytes() : "");
  };
  std::ranges::stable_sort(hits, {}, place);
  std::vector<api::Hit> distinct;
  for (api::Hit& hit : hits) {
    if (distinct.empty() || place(distinct.back()) != place(hit)) {
      distinct.push_back(std::move(hit));
    } else {
      distinct.back().recorded |= hit.recorded;
      distinct.back().current |= hit.current;
      distinct.back().matched = merged(distinct.back().matched, hit.matched);
      distinct.back().provenance = distinct.back().provenance.with(hit.provenance);
    }
  }
  hits = std::move(distinct);
  std::ranges::stable_sort(hits, {}, [](const api::Hit& hit) {
    return std::tuple(!hit.recorded, !hit.conflicts.empty(), !hit.current, hit.attribution.signer.empty(),
                      hit.refs.empty());
  });
}

bool any_comparable(const Algorithms& sought, const Algorithms& stored) {
  return std::ranges::any_of(sought, [&](Algorithm one) {
    return std::ranges::any_of(stored, [&](Algorithm other) {
      return one == other || (one.is_extendable() && one.code() == other.code());
    });
  });
}

// A root that was given an algorithm later, or was given up, may have had files without it.
bool may_lack_digests(const index::View& view, const Algorithms& usable) {
  return index::has_changed_roots(view) &&
         !index::holds_for_all_contents(
             view, [&](const DigestSet& digests) { return any_comparable(usable, digests.algorithms()); });
}

std::string as_option(const Algorithms& list) {
  return join(names_of(list), ",");
}

}  // namespace

SearchTarget SearchTarget::in(const api::ContentQuestion& question) {
  if (question.subject.has_value() == !question.digest.empty()) {
    throw Error(Failure::usage, "give either a 'digest' or a 'subject'");
  }
  if (!question.subject) {
    return {parse_digest(question.digest, question.acceptance), question.acceptance};
  }
  const Version& version = question.subject->version;
  return {
      {version.digests}, question.acceptance, version.mode.is_file() ? std::optional(version) : std::nullopt};
}

bool SearchTarget::has(Scope scope) const {
  return std::ranges::any_of(readings, [&](const DigestSet& reading) {
    return std::ranges::count(reading.algorithms(), scope, &Algorithm::scope) > 0;
  });
}

Comparison SearchTarget::compare(const DigestSet& stored, std::optional<evidence::Format> format) const {
  const Acceptance rule{acceptance.chosen, acceptance.strict, evidence::traits_of(format).rests_on_sha1};
  std::optional<Comparison> best;
  for (const DigestSet& reading : readings) {
    Comparison comparison = rule.compare(reading, stored);
    if (!best || comparison.agreement < best->agreement) {
      best = std::move(comparison);
    }
  }
  return *best;
}

const index::Root* ContentSearch::root(index::RootId id) const {
  const auto found = std::ranges::find(m_roots, id, &index::Root::id);
  return found == m_roots.end() ? nullptr : &*found;
}

bool ContentSearch::offer(const DigestSet& stored, api::Hit hit) {
  if (wants_only_recorded() && !hit.recorded) {
    return false;
  }
  if (Comparison comparison = m_sought.compare(stored, hit.attribution.format);
      comparison.agreement == Agreement::yes) {
    hit.matched = std::move(comparison.matched);
    hit.conflicts = std::move(comparison.conflicts);
    m_hits.push_back(std::move(hit));
    return true;
  }
  for (const DigestSet& reading : m_sought.readings) {
    const Comparison by_any = Acceptance{reading.algorithms()}.compare(reading, stored);
    if (!by_any.matched.empty() && m_sought.acceptance.compare(reading, stored).agreement == Agreement::no) {
      m_refuting = merged(m_refuting, by_any.conflicts);
    } else {
      m_unacceptable = merged(m_unacceptable, by_any.matched);
    }
  }
  return false;
}

api::FindAnswer ContentSearch::conclude(const index::View& view) {
  api::FindAnswer answer = std::move(m_answer);
  merge_hits(m_hits);
  api::lend_provenance(m_hits, m_hits);
  const auto is_paged = [&](const api::Hit& hit) {
    return m_sought.page && (hit.source == api::HitSource::file || hit.source == api::HitSource::member);
  };
  answer.truncated = m_hits.size() - std::ranges::count_if(m_hits, is_paged) > limits::hits;
  m_hits.resize(m_sought.page ? m_hits.size() : std::min(m_hits.size(), limits::hits));
  answer.hits = std::move(m_hits);
  answer.conflicts = answer.hits.empty() ? m_refuting : answer.hits.front().conflicts;
  answer.verdict = answer.hits.empty() ? Agreement::no : Agreement::yes;
  if (const auto reason = answer.hits.empty() && m_refuting.empty() ? blind_spot(view) : std::nullopt) {
    answer.verdict = Agreement::unknown;
    answer.reasons.push_back(*reason);
  }
  return answer;
}

// Why finding nothing may not mean that nothing is there.
std::optional<std::string> ContentSearch::blind_spot(const index::View& view) const {
  Algorithms offered;
  for (const DigestSet& reading : m_sought.readings) {
    offered = merged(offered, reading.algorithms());
  }
  Algorithms usable = offered;
  std::erase_if(usable, [&](Algorithm algorithm) { return !m_sought.acceptance.accepts(algorithm); });

  if (!m_unacceptable.empty()) {
    return fmt::format(
        "Something agrees by {0} alone, which is not acceptable. To allow it, pass --accept {0}.",
        as_option(m_unacceptable));
  }
  if (usable.empty()) {
    return offered.empty() ? "It has no digest by an algorithm that digestry knows."
                           : fmt::format("No acceptable algorithm is given. To allow it, pass --accept {}.",
                                         as_option(offered));
  }
  const Algorithms always_kept = merged(
      merged(algorithms::for_files(), algorithms::for_trees()),
      {algorithms::git_commit, algorithms::git_tag, algorithms::git_commit.in_format(ObjectFormat::sha256),
       algorithms::git_tag.in_format(ObjectFormat::sha256), algorithms::epcis_event,
       algorithms::ocm_descriptor});
  const auto keeps_it = [&](const index::Root& one) {
    return one.phase == index::Phase::retired || any_comparable(usable, one.settings.algorithms());
  };
  if (any_comparable(usable, always_kept) ||
      (!m_roots.empty() && !index::has_records(view) && std::ranges::all_of(m_roots, keeps_it) &&
       (wants_only_recorded() || !may_lack_digests(view, usable)))) {
    return wants_only_recorded() ? std::nullopt : blind_spot_in_history(view, usable);
  }
  return fmt::format(
      "Not all of the index has {} digests. Ask with the file itself, or give a root further "
      "algorithms with 'digestry watch --alg'.",
      as_option(usable));
}

// The same for what was there once, and for what git's history holds.
std::optional<std::string> ContentSearch::blind_spot_in_history(const index::View& view,
                                                                const Algorithms& usable) const {
  if (const index::Pruning pruning = index::load_pruning(view); pruning.through > 0) {
    return fmt::format(
        "It is not in what the index has, but the journal is pruned up to {}, so it may have been there "
        "before then.",
        format_time(pruning.until));
  }
  // Git knows a file or a tree by its own id, and by no other digest.
  const auto is_blind = [&](const DigestSet& reading, ObjectFormat format) {
    const Algorithms given = reading.only(usable).algorithms();
    const auto lacks = [&](Scope scope, Algorithm id) {
      return !reading.has(id.in_format(format)) && std::ranges::any_of(given, [&](Algorithm one) {
        return one.scope() == scope && !one.is_git_id();
      });
    };
    return lacks(Scope::file, algorithms::git_blob) || lacks(Scope::tree, algorithms::git_tree);
  };
  for (const ObjectFormat format : index::load_history_formats(view)) {
    if (std::ranges::any_of(m_sought.readings, [&](const DigestSet& one) { return is_blind(one, format); })) {
      return fmt::format(
          "It is not in what could be searched, but git's history cannot be searched by {}. Ask with the "
          "file or the tree itself, or with its git id.",
          as_option(usable));
    }
  }
  return std::nullopt;
}

api::FindAnswer search_content(index::Index& index, const SearchTarget& sought, Reach reach) {
  ContentSearch search(sought, reach, index.roots());
  const bool is_later_page = sought.page && sought.page->after;
  if (sought.has(Scope::tree) && !is_later_page) {
    search_trees(index, search);
  }
  const index::Snapshot view(index);
  search_files(view, search);
  if (!is_later_page) {
    search_documents(view, search);
    search_records(view, search);
    search_histories(view, search);
  }
  return search.conclude(view);
}

}  // namespace digestry::search
