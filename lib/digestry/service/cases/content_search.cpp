#include "digestry/service/cases/content_search.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/index/contents.hpp"
#include "digestry/index/entries.hpp"
#include "digestry/index/records.hpp"
#include "digestry/index/roots.hpp"
#include "digestry/index/sightings.hpp"
#include "digestry/index/trees.hpp"

namespace digestry {
namespace {

constexpr std::size_t candidate_limit = limits::hits + 1;

DigestReadings readings_of(const ContentQuestion& question) {
  if (question.subject.has_value() == !question.digest.empty()) {
    throw Error(Failure::usage, "give either a 'digest' or a 'subject'");
  }
  return question.subject ? DigestReadings{question.subject->version.digests} : parse_digest(question.digest);
}

// Whether some of a tree could not be read, so that its stored digests are those of a part.
bool is_partial(const View& view, const Root& root, const StoredTree& tree) {
  return std::ranges::any_of(load_problems(view, root), [&](const Problem& problem) {
    if (tree.side == Side::current) {
      return problem.touches(tree.path);
    }
    return problem.kind != ProblemKind::arriving && tree.path.contains(problem.path) &&
           !has_entries(view, root.id, problem.path, Side::baseline);
  });
}

// Hits on one place by different readings, or on both of its sides, become one.
void merge_hits(std::vector<Hit>& hits) {
  const auto place = [](const Hit& hit) { return std::tie(hit.source, hit.root, hit.identity, hit.path); };
  std::ranges::stable_sort(hits, {}, place);
  std::vector<Hit> distinct;
  for (Hit& hit : hits) {
    if (distinct.empty() || place(distinct.back()) != place(hit)) {
      distinct.push_back(std::move(hit));
    } else {
      distinct.back().recorded |= hit.recorded;
      distinct.back().current |= hit.current;
    }
  }
  hits = std::move(distinct);
  std::ranges::stable_sort(hits, {}, [](const Hit& hit) { return std::pair(!hit.recorded, !hit.current); });
}

bool any_comparable(const Algorithms& sought, const Algorithms& stored) {
  return std::ranges::any_of(sought, [&](Algorithm one) {
    return std::ranges::any_of(stored, [&](Algorithm other) {
      return one == other || (one.is_extendable() && one.code() == other.code());
    });
  });
}

std::string listed(const Algorithms& list) {
  return join(names_of(list), ",");
}

}  // namespace

ContentSearch::ContentSearch(Index& index, const ContentQuestion& question, Reach reach)
    : m_index(index), m_readings(readings_of(question)), m_acceptance(question.acceptance), m_reach(reach) {}

void ContentSearch::run(ContentAnswer& answer) {
  m_hits.clear();
  {
    const Snapshot view(m_index);
    m_roots = load_roots(view);
    for (const DigestSet& reading : m_readings) {
      search_files(view, reading);
      search_records(view, reading);
    }
  }
  if (seeks(Scope::tree)) {
    search_trees();
  }
  merge_hits(m_hits);
  answer.truncated = m_hits.size() > limits::hits;
  m_hits.resize(std::min(m_hits.size(), limits::hits));
  answer.hits = std::move(m_hits);
  answer.reasons.clear();
  answer.conflicts = answer.hits.empty() ? m_refuting : answer.hits.front().conflicts;
  answer.verdict = answer.hits.empty() ? Verdict::no : Verdict::yes;

  if (const auto reason = answer.hits.empty() && m_refuting.empty() ? blind_spot() : std::nullopt) {
    answer.verdict = Verdict::unknown;
    answer.reasons.push_back(*reason);
  }
}

Comparison ContentSearch::compare(const DigestSet& stored) const {
  std::optional<Comparison> best;
  for (const DigestSet& reading : m_readings) {
    Comparison comparison = m_acceptance.compare(reading, stored);
    if (!best || comparison.verdict < best->verdict) {
      best = std::move(comparison);
    }
  }
  return *best;
}

std::string ContentSearch::explain_unknown(const DigestSet& stored) const {
  return fmt::format("No acceptable algorithm is on both sides: what was recorded has {}.",
                     listed(stored.algorithms()));
}

bool ContentSearch::seeks(Scope scope) const {
  return std::ranges::any_of(m_readings, [&](const DigestSet& reading) {
    return std::ranges::count(reading.algorithms(), scope, &Algorithm::scope) > 0;
  });
}

bool ContentSearch::admit(const DigestSet& stored, Hit& hit) {
  Comparison comparison = compare(stored);
  if (comparison.verdict == Verdict::yes) {
    hit.matched = std::move(comparison.matched);
    hit.conflicts = std::move(comparison.conflicts);
    return true;
  }
  for (const DigestSet& reading : m_readings) {
    const Comparison by_any = Acceptance{reading.algorithms()}.compare(reading, stored);
    if (!by_any.matched.empty() && m_acceptance.compare(reading, stored).verdict == Verdict::no) {
      m_refuting = merged(m_refuting, by_any.conflicts);
    } else {
      m_unacceptable = merged(m_unacceptable, by_any.matched);
    }
  }
  return false;
}

const Root* ContentSearch::root_with(RootId id) const {
  const auto root = std::ranges::find(m_roots, id, &Root::id);
  return root == m_roots.end() ? nullptr : &*root;
}

void ContentSearch::search_files(const View& view, const DigestSet& reading) {
  for (const StoredContent& content : candidate_contents(view, reading)) {
    const auto sightings = load_sightings(view, content.id, m_reach == Reach::recorded, candidate_limit);
    Hit hit{.source = HitSource::file};
    if (sightings.empty() || !admit(content.digests, hit)) {
      continue;
    }
    for (const Sighting& sighting : sightings) {
      hit.root = root_with(sighting.root)->settings.name;
      hit.path = sighting.path;
      hit.recorded = sighting.is_baseline;
      hit.current = sighting.is_current;
      hit.first_seen = sighting.first_seen;
      hit.last_seen = sighting.is_current ? now() : sighting.replaced_at;
      m_hits.push_back(hit);
    }
  }
}

void ContentSearch::search_records(const View& view, const DigestSet& reading) {
  for (const StoredClaim& claim : candidate_claims(view, reading, candidate_limit)) {
    const Record record = load_record(view, claim.record);
    Hit hit{.source = HitSource::record,
            .path = claim.entry.path,
            .recorded = !record.replaced,
            .current = !record.replaced,
            .identity = record.identity,
            .first_seen = record.time};
    if ((hit.recorded || m_reach == Reach::everything) && admit(claim.entry.version.digests, hit)) {
      m_hits.push_back(std::move(hit));
    }
  }
}

// Searches in the very view in which the cache is whole, or a change could empty it in between.
void ContentSearch::search_trees() {
  const auto for_each_top = [&](const View& view, const auto& visit) {
    for (const Root& root : m_roots) {
      if (const auto top = find_directory(view, root.id, {}); top && root.phase != Phase::retired) {
        visit(*top, Side::baseline);
        if (m_reach == Reach::everything) {
          visit(*top, Side::current);
        }
      }
    }
  };
  const auto collect = [&](const View& view) {
    std::ranges::for_each(m_readings, [&](const DigestSet& reading) { collect_trees(view, reading); });
  };
  {
    const Snapshot view(m_index);
    bool is_whole = true;
    for_each_top(view, [&](const StoredDirectory& top, Side side) {
      is_whole = is_whole && cached_tree(view, top.id, side, TreeEffort::all_digests);
    });
    if (is_whole) {
      collect(view);
      return;
    }
  }
  Transaction transaction(m_index, Durability::observation);
  for_each_top(transaction, [&](const StoredDirectory& top, Side side) {
    summarise_tree(transaction, top, side, TreeEffort::all_digests);
  });
  collect(transaction);
  transaction.commit();
}

void ContentSearch::collect_trees(const View& view, const DigestSet& reading) {
  for (const StoredTree& tree : candidate_trees(view, reading, 2 * candidate_limit)) {
    const Root* const root = root_with(tree.root);
    const bool counts = root != nullptr && (tree.side == Side::baseline ? root->phase == Phase::watched
                                                                        : root->phase != Phase::retired &&
                                                                              m_reach == Reach::everything);
    Hit hit{.source = HitSource::tree, .path = tree.path, .recorded = tree.side == Side::baseline};
    if (counts && !is_partial(view, *root, tree) && admit(tree.digests, hit)) {
      hit.root = root->settings.name;
      hit.current = tree.side == Side::current || load_drifted(view, root->id, tree.path).empty();
      m_hits.push_back(std::move(hit));
    }
  }
}

// Why finding nothing may not mean that nothing is there.
std::optional<std::string> ContentSearch::blind_spot() const {
  Algorithms offered;
  for (const DigestSet& reading : m_readings) {
    offered = merged(offered, reading.algorithms());
  }
  Algorithms usable = offered;
  std::erase_if(usable, [&](Algorithm algorithm) { return !m_acceptance.accepts(algorithm); });

  if (!m_unacceptable.empty()) {
    return fmt::format(
        "Something agrees by {0} alone, which is not acceptable. To allow it, pass --accept {0}.",
        listed(m_unacceptable));
  }
  if (usable.empty()) {
    return offered.empty() ? "It has no digest by an algorithm that digestry knows."
                           : fmt::format("No acceptable algorithm is given. To allow it, pass --accept {}.",
                                         listed(offered));
  }
  if (any_comparable(usable, merged(algorithms::for_files(), algorithms::for_trees()))) {
    return std::nullopt;
  }
  const bool all_keep_it =
      !m_roots.empty() && !has_records(Snapshot(m_index)) &&
      std::ranges::all_of(m_roots, [&](const Root& root) {
        return root.phase == Phase::retired || any_comparable(usable, root.settings.algorithms());
      });
  return all_keep_it ? std::nullopt
                     : std::optional(fmt::format(
                           "Not all of the index has {} digests. Ask with the file itself, or give "
                           "a root further algorithms with 'digestry watch --alg'.",
                           listed(usable)));
}

}  // namespace digestry
