#include "digestry/scan/admission/evidence_follower.hpp"

#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/scan/admission/judge.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::scan {
namespace {

constexpr std::size_t evidence_files_per_transaction = 1000;
constexpr std::uint64_t smallest_signed_list = 200;  // In bytes, with the signature in it.

// Evidence may have any name, but only a small file that is new is read on the chance.
bool may_be_evidence(const index::EntryState& entry) {
  const std::uint64_t size = entry.current->size;
  if (entry.awaits_admission() && size <= limits::signature_bytes) {
    return true;
  }
  // A store has very many sidecars, and those in the baseline have nothing more to say.
  const bool is_old_sidecar =
      entry.baseline && evidence::is_named_like_checksums(entry.path) && size < smallest_signed_list;
  return evidence::is_named_like_evidence(entry.path) && size <= limits::evidence_bytes && !is_old_sidecar;
}

}  // namespace

void EvidenceFollower::catch_up(Timestamp scanned_at) {
  std::optional<std::uint64_t> cursor;
  std::uint64_t head = 0;
  index::AdmissionNews news{.concerns_all = true};
  std::vector<RelativePath> changed;
  std::vector<RelativePath> unseen;
  std::set<RelativePath> to_read;
  {
    const index::Snapshot view(m_scan.index);
    cursor = index::load_cursor(view, m_root.id, index::Follower::admission);
    head = index::journal_head(view);
    if (cursor) {
      news = index::load_admission_news(view, m_root.id, *cursor);
      changed = each_converted(news.paths, &index::AdmissionNews::Path::path);
      to_read = evidence_to_read(view, news);
    } else {
      changed = index::load_paths_beneath(view, m_root.id, {});
      to_read.insert(changed.begin(), changed.end());
      unseen = each_converted(index::load_waiting(view, m_root.id), &index::WaitingFile::path);
    }
    // A file that is still being written has no row in the journal, but its grace has begun.
    for (const index::Problem& problem : index::load_problems(view, m_root)) {
      if (problem.kind == index::ProblemKind::arriving && m_policies.needs_evidence(problem.path) &&
          !index::find_waiting(view, m_root.id, problem.path)) {
        unseen.push_back(problem.path);
      }
    }
  }
  if (cursor == head && to_read.empty() && unseen.empty()) {
    return;
  }
  if (!cursor) {
    index::Transaction transaction(m_scan.index, index::Durability::observation);
    index::forget_all_evidence_in_root(transaction, m_root.id);
    transaction.commit();
  }
  list_waiting(changed, scanned_at);
  list_waiting(unseen, scanned_at);
  read_evidence(to_read);
  const auto without_evidence = cursor ? std::nullopt : std::optional(count_without_evidence(changed));

  index::Transaction transaction(m_scan.index, index::Durability::observation);
  if (news.concerns_all) {
    index::reconsider_all_waiting(transaction, m_root.id);
  } else if (!changed.empty()) {
    index::reconsider_dependent_waiting(transaction, m_root.id);
  }
  if (without_evidence) {
    index::store_without_evidence(transaction, m_root.id, *without_evidence);
  }
  index::store_cursor(transaction, m_root.id, index::Follower::admission, head);
  transaction.commit();
}

std::set<RelativePath> EvidenceFollower::evidence_to_read(const index::View& view,
                                                          const index::AdmissionNews& news) {
  std::set<RelativePath> paths;
  if (!std::exchange(m_has_retried, true)) {
    std::ranges::move(index::load_unread_evidence(view, m_root.id), std::inserter(paths, paths.end()));
  }
  for (const auto& [path, has_other_bytes] : news.paths) {
    // An image's manifest speaks for its parts once it is in the baseline.
    if (has_other_bytes ||
        (m_root.settings.layout == index::Layout::oci && !evidence::digest_in_name(path).empty())) {
      paths.insert(path);
      for (const index::ClaimInRoot& claim :
           index::load_claims_at(view, m_root.id, evidence::ClaimPlace::of(path))) {
        if (claim.leads_on) {
          paths.insert(claim.source);
        }
      }
    }
  }
  return paths;
}

void EvidenceFollower::list_waiting(std::span<const RelativePath> paths, Timestamp scanned_at) {
  std::vector<index::WaitingFile> waiting;
  std::vector<RelativePath> over;
  const PathSet unseen = index::places_of(index::load_problems(index::Snapshot(m_scan.index), m_root));
  for (const RelativePath& path : paths) {
    const index::Snapshot view(m_scan.index);
    const auto entry = index::find_entry(view, m_root.id, path);
    auto known = index::find_waiting(view, m_root.id, path);
    const bool is_unattested = entry && entry->standing == index::Standing::unattested;
    const bool is_being_written = unseen.covers(path) && (!entry || (!entry->current && !entry->baseline));
    if (!is_unattested &&
        !(((entry && entry->awaits_admission()) || is_being_written) && m_policies.needs_evidence(path))) {
      if (known) {
        over.push_back(path);
      }
    } else if (known && known->due.has_value() != is_unattested) {
      known->needs_look = true;
      waiting.push_back(std::move(*known));
    } else {
      const Timestamp since = std::min(m_files.arrival(path).value_or(scanned_at), scanned_at);
      waiting.push_back(
          {path, since, is_unattested ? std::nullopt : std::optional(since + m_root.settings.patience())});
    }
  }
  if (waiting.empty() && over.empty()) {
    return;
  }
  index::Transaction transaction(m_scan.index, index::Durability::observation);
  std::ranges::for_each(
      waiting, [&](const index::WaitingFile& file) { index::store_waiting(transaction, m_root.id, file); });
  std::ranges::for_each(
      over, [&](const RelativePath& path) { index::forget_waiting(transaction, m_root.id, path); });
  transaction.commit();
}

void EvidenceFollower::read_evidence(const std::set<RelativePath>& paths) {
  if (m_root.settings.kind->paths_are_tags) {
    return;
  }
  for (auto path = paths.begin(); path != paths.end();) {
    std::vector<Reading> readings;
    for (; path != paths.end() && readings.size() < evidence_files_per_transaction; ++path) {
      m_scan.progress.throw_if_cancelled();
      readings.push_back(read(*path));
    }
    index::Transaction transaction(m_scan.index, index::Durability::observation);
    std::ranges::for_each(readings, [&](const Reading& reading) { store(transaction, reading); });
    transaction.commit();
  }
}

EvidenceFollower::Reading EvidenceFollower::read(const RelativePath& path) {
  Reading reading{{path}};
  const auto entry = index::find_entry(index::Snapshot(m_scan.index), m_root.id, path);
  if (!entry || !entry->current || !entry->current->mode.is_file()) {
    return reading;
  }
  const bool is_blob =
      m_root.settings.layout == index::Layout::oci && !evidence::digest_in_name(path).empty();
  try {
    if (is_blob && entry->baseline && !entry->has_drifted() &&
        entry->current->size <= limits::manifest_bytes) {
      reading.found = evidence::read_manifest_as_evidence(m_files.read(path));
    } else if (!is_blob && may_be_evidence(*entry)) {
      reading.found = evidence::read_store_evidence(
          path, m_files.as_store(), [&](const RelativePath& other) { return m_files.open(other); }, m_trust,
          m_scan.progress);
    }
    reading.file.sha256 = entry->current->digests.at(algorithms::sha256);
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    reading.found = evidence::StoreEvidence{
        .objection = fmt::format("it could not be read as evidence: {}", error.what())};
  }
  if (reading.found) {
    reading.file.seen =
        index::last_changed(index::Snapshot(m_scan.index), m_root.id, path).value_or(Timestamp());
    reading.file.role = reading.found->role;
    reading.file.signer = reading.found->signer;
    reading.file.objection = reading.found->objection;
  }
  return reading;
}

void EvidenceFollower::store(index::Transaction& transaction, const Reading& reading) const {
  const RelativePath& path = reading.file.path;
  bool concerns_all = false;
  const auto reconsider_file_of = [&](const evidence::PlacedClaim& claim) {
    const auto file = claim.name.starts_with("pkg:") ? std::nullopt : claim.place.file();
    concerns_all = concerns_all || !file;
    index::reconsider_waiting(transaction, m_root.id, file.value_or(RelativePath()));
  };
  std::ranges::for_each(index::load_claims_from(transaction, m_root.id, path), reconsider_file_of);
  index::forget_evidence_in_root(transaction, m_root.id, path);
  if (reading.found) {
    index::store_evidence_in_root(transaction, m_root.id, reading.file, reading.found->claims);
    index::reconsider_waiting(transaction, m_root.id, path);
    for (const evidence::PlacedClaim& claim : reading.found->claims) {
      reconsider_file_of(claim);
      spend_on_earlier_file(transaction, claim);
    }
    // Evidence that is too damaged to have claims still explains why the file waits that it is named after.
    const std::string_view name = path.name();
    for (std::size_t dot = name.find('.', 2);
         dot != std::string_view::npos && !reading.file.objection.empty(); dot = name.find('.', dot + 1)) {
      if (const auto file = evidence::ClaimPlace{path.parent(), std::string(name.substr(0, dot))}.file()) {
        index::reconsider_waiting(transaction, m_root.id, *file);
      }
    }
  }
  if (concerns_all) {
    index::reconsider_all_waiting(transaction, m_root.id);
  }
}

// A file that needs no admitting uses up the claim all the same, or a copy of both could join from another
// folder.
void EvidenceFollower::spend_on_earlier_file(index::Transaction& transaction,
                                             const evidence::PlacedClaim& claim) const {
  const auto path = claim.objection.empty() && !claim.statement.empty() ? claim.place.file() : std::nullopt;
  const auto entry = path ? index::find_entry(transaction, m_root.id, *path) : std::nullopt;
  if (!entry || entry->standing != index::Standing::drift) {
    return;
  }
  const std::optional<Version>& version = entry->baseline ? entry->baseline : entry->current;
  if (!version || !Acceptance().compare(claim.digests, version->digests).conflicts.empty()) {
    return;
  }
  const std::string sha256(version->digests.at(algorithms::sha256));
  // The index of a store is signed anew with each release, and would add a row for every file each time.
  const bool is_of_index =
      claim.name.find('/') != std::string::npos &&
      std::ranges::count(index::load_releases_at(transaction, m_root.id, *path, sha256), claim.release) > 0;
  if (!is_of_index) {
    index::store_claim_use(
        transaction, m_root.id, claim,
        {*path, evidence::folder_of_claim(claim.name, *path).value_or(RelativePath()), sha256});
  }
}

std::uint64_t EvidenceFollower::count_without_evidence(std::span<const RelativePath> paths) const {
  const index::Snapshot view(m_scan.index);
  Judge judge(view, m_root, m_trust);
  return std::ranges::count_if(paths, [&](const RelativePath& path) {
    const auto entry =
        m_policies.needs_evidence(path) ? index::find_entry(view, m_root.id, path) : std::nullopt;
    return entry && entry->baseline && !judge.has_evidence(path, *entry->baseline);
  });
}

}  // namespace digestry::scan
