#include "digestry/scan/admission/admission.hpp"

#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/scan/admission/evidence_follower.hpp"
#include "digestry/scan/admission/judge.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::scan {
namespace {

class Admission {
 public:
  Admission(const ScanContext& scan, const index::Root& root, Timestamp scanned_at)
      : m_scan(scan), m_root(root), m_scanned_at(scanned_at) {}

  // One file that joins may let others follow, as a signature follows its file.
  void admit_all() {
    do {
      m_follower.catch_up(m_scanned_at);
    } while (judge_waiting());
  }

  // Only once the whole root has been looked at, or the evidence might lie there unseen.
  void end_graces() {
    const auto problems = index::load_problems(index::Snapshot(m_scan.index), m_root);
    const PathSet unseen = index::places_of(problems);
    if (unseen.covers({}) ||
        index::load_waiting_due(index::Snapshot(m_scan.index), m_root.id, m_scanned_at).empty()) {
      return;
    }
    index::Transaction transaction(m_scan.index, index::Durability::decision);
    index::Journal journal(transaction);
    index::EntryWriter writer(journal, m_root);
    for (index::WaitingFile& file : index::load_waiting_due(transaction, m_root.id, m_scanned_at)) {
      const auto entry = waiting_entry(transaction, file.path);
      if (!entry && !unseen.covers(file.path)) {
        index::forget_waiting(transaction, m_root.id, file.path);
      } else if (!entry || file.has_evidence) {
        file.due = m_scanned_at + std::max<Duration>(m_root.settings.settle, std::chrono::seconds{1});
        index::store_waiting(transaction, m_root.id, file);
      } else {
        file.due.reset();
        index::store_waiting(transaction, m_root.id, file);
        writer.mark_unattested(file.path, *entry->current, printable(file.cause));
      }
    }
    writer.finish();
    transaction.commit();
  }

 private:
  std::optional<index::EntryState> waiting_entry(const index::View& view, const RelativePath& path) const {
    auto entry = index::find_entry(view, m_root.id, path);
    return entry && entry->awaits_admission() && m_policies.needs_evidence(path) ? entry : std::nullopt;
  }

  // Returns whether anything has come of it that may change a ruling.
  bool judge_waiting() {
    if (index::load_waiting_to_judge(index::Snapshot(m_scan.index), m_root.id).empty()) {
      return false;
    }
    bool has_admitted = false;
    std::map<RelativePath, Algorithms> lacking;
    {
      index::Transaction transaction(m_scan.index, index::Durability::decision);
      index::Journal journal(transaction);
      index::EntryWriter writer(journal, m_root);
      Judge judge(transaction, m_root, m_trust);
      std::vector<index::WaitingFile> files = index::load_waiting_to_judge(transaction, m_root.id);
      for (const bool is_last_chance : {false, true}) {
        has_admitted |= std::erase_if(files, [&](index::WaitingFile& file) {
                          return try_to_admit(transaction, writer, judge, file, is_last_chance);
                        }) > 0;
      }
      std::ranges::for_each(
          files, [&](const index::WaitingFile& file) { index::store_waiting(transaction, m_root.id, file); });
      writer.finish();
      transaction.commit();
      lacking = judge.lacking_digests();
    }
    return hash_again(lacking) || has_admitted;
  }

  // Otherwise it notes in `file` why that has to wait.
  bool try_to_admit(index::Transaction& transaction, index::EntryWriter& writer, Judge& judge,
                    index::WaitingFile& file, bool is_last_chance) {
    m_scan.progress.throw_if_cancelled();
    file.needs_look = false;
    const auto entry = waiting_entry(transaction, file.path);
    if (!entry) {
      return false;
    }
    const Version& version = *entry->current;
    const Ruling ruling = judge.rule_on(file, version, is_last_chance);
    file.has_evidence = ruling.grounds.has_value();
    file.depends = ruling.depends;
    file.cause = lossy_utf8(ruling.cause.substr(0, limits::reason_bytes));
    if (!ruling.grounds || entry->standing == index::Standing::arriving) {
      file.was_pending = file.was_pending || (!ruling.grounds && file.due > now());
      return false;
    }
    // Without a daemon, nothing may have looked at the time when its grace ended.
    if (file.was_pending && file.due && ruling.evidence_came > file.due) {
      file.due.reset();
      writer.mark_unattested(file.path, version, "its evidence came after its grace had ended");
    }
    if (!writer.admit_attested(file.path, version, *ruling.grounds)) {
      file.has_evidence = false;
      file.depends = true;
      file.cause = "it has evidence, but is revoked, or would displace something in the baseline";
      return false;
    }
    if (ruling.claim) {
      index::store_claim_use(transaction, m_root.id, *ruling.claim,
                             {file.path, ruling.folder, std::string(version.digests.at(algorithms::sha256))});
    }
    index::forget_waiting(transaction, m_root.id, file.path);
    return true;
  }

  // The index keeps the digests, so no file is read twice for one algorithm.
  bool hash_again(const std::map<RelativePath, Algorithms>& lacking) {
    std::vector<Version> versions;
    for (const auto& file : lacking) {
      if (m_hashed.insert(file).second) {
        if (auto version = tolerating(Failure::unstable,
                                      [&] { return std::optional(m_files.hash(file.first, file.second)); })) {
          versions.push_back(std::move(*version));
        }
      }
    }
    if (versions.empty()) {
      return false;
    }
    index::Transaction transaction(m_scan.index, index::Durability::observation);
    std::ranges::for_each(versions, [&](const Version& version) {
      index::intern_content(transaction, version.size, version.digests);
    });
    index::reconsider_dependent_waiting(transaction, m_root.id);
    transaction.commit();
    return true;
  }

  const ScanContext& m_scan;
  const index::Root& m_root;
  Timestamp m_scanned_at;
  index::PathPolicies m_policies = m_root.settings.policies();
  evidence::LoadedTrust m_trust =
      at_place("the trust of " + m_root.settings.name, [this] { return m_root.settings.trust.load(); });
  RootFiles m_files{m_scan, m_root};
  EvidenceFollower m_follower{m_scan, m_root, m_trust, m_files};
  std::set<std::pair<RelativePath, Algorithms>> m_hashed;
};

// Where to look next for the evidence of the files that a scan has found without any.
enum class EvidenceSearch { beside, in_folder, everywhere };

ScanPlan plan_search(EvidenceSearch search, const std::vector<index::WaitingFile>& files,
                     const ScanPlan& scanned) {
  ScanPlan plan;
  for (const index::WaitingFile& file : files) {
    if (file.has_evidence || scanned.at(file.path).scrutiny == Scrutiny::none) {
      continue;
    }
    if (search != EvidenceSearch::beside) {
      plan.add(search == EvidenceSearch::in_folder ? file.path.parent() : RelativePath());
      continue;
    }
    for (const std::string_view suffix : {".intoto.jsonl", ".sigstore.json", ".sig", ".asc", ".minisig"}) {
      plan.add(RelativePath(std::string(file.path.bytes()).append(suffix)));
    }
  }
  return plan;
}

}  // namespace

void admit_attested_files(const ScanContext& scan, index::RootId id, const ScanPlan& scanned,
                          Timestamp scanned_at) {
  const index::Root root = index::load_root(index::Snapshot(scan.index), id);
  if (root.phase != index::Phase::watched) {
    return;
  }
  Admission admission(scan, root, scanned_at);
  admission.admit_all();
  bool has_seen_all = scanned.is_sweep() || scan.listener.hears_of_every_change();
  for (const auto search : {EvidenceSearch::beside, EvidenceSearch::in_folder, EvidenceSearch::everywhere}) {
    if (has_seen_all || (search == EvidenceSearch::beside && root.settings.kind->is_listed())) {
      continue;
    }
    ScanPlan plan = plan_search(search, index::load_waiting(index::Snapshot(scan.index), id), scanned);
    if (plan.empty()) {
      return;
    }
    scanner_of(root).scan(scan, root, plan);
    admission.admit_all();
    has_seen_all = plan.is_sweep();
  }
  admission.end_graces();
}

void review_waiting_files(const ScanContext& scan, index::RootId id, Timestamp caught_up_at) {
  if (index::has_admission_work(index::Snapshot(scan.index), id, caught_up_at)) {
    admit_attested_files(scan, id, {}, caught_up_at);
  }
}

bool is_overdue(index::Index& index, const index::Root& root, const RelativePath& path, Timestamp changed) {
  if (root.phase != index::Phase::watched || !root.settings.policies().needs_evidence(path)) {
    return false;
  }
  const auto file = index::find_waiting(index::Snapshot(index), root.id, path);
  return (file ? file->since : changed) <= now() - root.settings.patience();
}

}  // namespace digestry::scan
