#include "digestry/operations/match/trusted_files.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/commits.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/records/named_claims.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

// Of several files of one name, the one in the most similar place, and then of the most similar size.
auto resemblance(const Entry& trusted, const Change& change) {
  const std::string& ours = change.path.bytes();
  const std::string& theirs = trusted.path.bytes();
  const auto shared_ending =
      std::mismatch(ours.rbegin(), ours.rend(), theirs.rbegin(), theirs.rend()).first - ours.rbegin();
  const auto [smaller, larger] = std::minmax(trusted.version.size, change.to->size);
  return std::pair(shared_ending, ~(larger - smaller));
}

}  // namespace

TrustedFiles::TrustedFiles(const Context& context, const api::MatchRequest& request) {
  if (request.terms.allow_from.empty()) {
    return;
  }
  m_names = request.subject->manifest.last_names();
  for (const api::Place& place : request.terms.allow_from) {
    at_place("--allow-from", [&] {
      if (place.name.starts_with("pkg:")) {
        add_record(index::Snapshot(context.index()), place.name);
      } else {
        add_root(context, place, request);
      }
    });
  }
}

void TrustedFiles::add_record(const index::View& view, const std::string& identity) {
  const std::vector<index::Record> records = index::find_records(view, evidence::Purl::parse(identity));
  if (records.empty()) {
    throw Error(Failure::absent, "nothing is recorded as {}", identity);
  }
  for (const index::Record& record : records) {
    for (Entry& entry : record.subject.mode.is_directory()
                            ? index::load_record_manifest(view, record.id).take_entries()
                            : std::vector<Entry>{{name_of_subject(record), record.subject}}) {
      if (std::string name(entry.path.name()); m_names.contains(name)) {
        m_by_name.emplace(std::move(name), TrustedFile{record.identity, std::move(entry)});
      }
    }
  }
}

void TrustedFiles::add_root(const Context& context, const api::Place& place,
                            const api::MatchRequest& question) {
  Placement at = place_printed(context.index(), live_roots(context.index()), place, Prefer::name);
  if (at.root.phase != index::Phase::watched || !at.root.settings.is_all_frozen()) {
    freshen(context, {{at.root, Thoroughness::events, question.wait.value_or(default_wait::for_root)}});
    at = place_printed(context.index(), live_roots(context.index()), place, Prefer::name);
  }
  if (at.root.phase != index::Phase::watched) {
    throw Error(Failure::unavailable, "the baseline of {} is still being taken", at.shown());
  }
  const index::Snapshot view(context.index());
  if (!at.path.is_top()) {
    require_known(view, at);
  }
  for (Entry& entry : index::load_baseline_named(view, at.root.id, at.path, m_names)) {
    // A file is not its own trusted copy.
    if (const auto& own = question.subject->location; !own || !own->path.path_to(at.root.path / entry.path)) {
      std::string name(entry.path.name());
      m_by_name.emplace(std::move(name), TrustedFile{at.root.settings.name, std::move(entry)});
    }
  }
  if (at.root.settings.has_history()) {
    m_histories.push_back(std::move(at));
  }
}

std::optional<TrustedFile> TrustedFiles::find_in_history(const index::View& view,
                                                         const Change& change) const {
  for (const ObjectFormat format : object_formats) {
    const auto blob = change.to->digests.find(algorithms::git_blob.in_format(format));
    if (m_histories.empty() || !blob || !change.to->mode.is_file()) {
      continue;
    }
    for (const index::StoredArrival& arrival : index::load_arrivals(view, *blob, nullptr, limits::hits)) {
      const index::StoredRepository repository = index::load_repository(view, arrival.repository);
      const RelativePath path = repository.path / arrival.path;
      const auto at = std::ranges::find_if(m_histories, [&](const Placement& one) {
        return one.root.id == repository.root && one.path.contains(path);
      });
      if (at != m_histories.end() && (arrival.reach & index::reached::from_baseline) != 0 &&
          path.name() == change.path.name()) {
        return TrustedFile{at->root.settings.name, {path, *change.to}};
      }
    }
  }
  return std::nullopt;
}

std::optional<Excuse> TrustedFiles::excuse(const index::View& view, Change& change) const {
  if (change.kind != ChangeKind::added || change.to->mode.is_gitlink()) {
    return std::nullopt;
  }
  for (auto [one, end] = m_by_name.equal_range(change.path.name()); one != end; ++one) {
    const Entry& entry = one->second.entry;
    if (same_content(entry.version, *change.to)) {
      change.trusted = one->second;
      return Excuse::trusted;
    }
    if (!change.trusted || resemblance(entry, change) > resemblance(change.trusted->entry, change)) {
      change.trusted = one->second;
    }
  }
  if (auto committed = find_in_history(view, change)) {
    change.trusted = std::move(committed);
    return Excuse::trusted;
  }
  return std::nullopt;
}

}  // namespace digestry::operations
