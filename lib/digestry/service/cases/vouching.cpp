#include "digestry/service/cases/vouching.hpp"

#include <algorithm>
#include <map>

#include "digestry/digest/acceptance.hpp"
#include "digestry/index/bus/sequences.hpp"

namespace digestry {
namespace {

// A listing of one file stands for that file as well as for a folder that holds it.
std::vector<DigestSet> readings_of(const Version& subject, const Manifest& files, bool is_evidence) {
  std::vector<DigestSet> readings{subject.digests};
  if (is_evidence && files.entries().size() == 1) {
    readings.push_back(files.entries().front().version.digests);
  }
  return readings;
}

Verdict agreement(const View& view, const Record& earlier, const Subject& subject, bool is_evidence) {
  const Acceptance exactly{.strict = true, .allows_sha1 = true};
  const Manifest files = earlier.is_evidence() ? load_record_manifest(view, earlier.id) : Manifest();
  Verdict verdict = Verdict::unknown;
  for (const DigestSet& one : readings_of(earlier.subject, files, earlier.is_evidence())) {
    for (const DigestSet& other : readings_of(subject.version, subject.manifest, is_evidence)) {
      const Verdict pair = exactly.compare(one, other).verdict;
      verdict = verdict == Verdict::no || pair == Verdict::unknown ? verdict : pair;
    }
  }
  return verdict;
}

// What cannot be compared with the earlier records is refused too, since it may be other content.
void weigh(const View& view, const Voucher& voucher, const Record& record, bool replace,
           RecordAnswer& answer) {
  if (record.is_evidence() && is_imported(view, record)) {
    answer.outcome = RecordOutcome::unchanged;
    return;
  }
  const std::vector<Record> earlier =
      voucher.identity ? find_records(view, *voucher.identity) : std::vector<Record>();
  bool any_agrees = earlier.empty();
  const Record* dissenter = nullptr;
  for (const Record& one : earlier) {
    const Verdict verdict = agreement(view, one, voucher.subject, record.is_evidence());
    any_agrees |= verdict == Verdict::yes;
    dissenter = verdict == Verdict::no ? &one : dissenter;
    if (verdict == Verdict::yes && !record.is_evidence() && !one.is_evidence()) {
      answer.outcome = RecordOutcome::unchanged;
    }
  }
  if (dissenter != nullptr || !any_agrees) {
    answer.outcome = replace ? RecordOutcome::replaced : RecordOutcome::refused;
    answer.previous = (dissenter != nullptr ? *dissenter : earlier.front()).subject.digests;
  }
}

}  // namespace

std::vector<RecordAnswer> vouch(Journal& journal, std::span<const Voucher> vouchers,
                                const Provenance& provenance, const std::string& actor, bool replace) {
  Transaction& transaction = journal.transaction();
  std::vector<Record> records;
  std::vector<RecordAnswer> answers;
  for (const Voucher& voucher : vouchers) {
    const Subject& subject = voucher.subject;
    if (!provenance.format &&
        Acceptance().compare(subject.version.digests, subject.version.digests).verdict != Verdict::yes) {
      throw Error(Failure::usage, "{}: no acceptable digest covers it, so nothing could ever match it",
                  subject.name);
    }
    const Record& record = records.emplace_back(Record{{},
                                                       voucher.identity ? voucher.identity->text() : "",
                                                       subject.name,
                                                       now(),
                                                       actor,
                                                       false,
                                                       subject.version,
                                                       provenance});
    answers.push_back({RecordOutcome::recorded,
                       record.identity,
                       subject.name,
                       subject.kind(),
                       subject.version.digests,
                       {},
                       subject.manifest.file_count()});
    weigh(transaction, voucher, record, replace, answers.back());
  }
  if (is_refused(answers)) {
    return answers;
  }
  for (std::size_t i = 0; i < vouchers.size(); ++i) {
    if (answers[i].outcome == RecordOutcome::replaced) {
      withdraw_records(journal, *vouchers[i].identity, actor);
    }
  }
  for (std::size_t i = 0; i < vouchers.size(); ++i) {
    if (answers[i].outcome != RecordOutcome::unchanged) {
      store_record(journal, records[i], vouchers[i].subject.manifest);
    }
    if (vouchers[i].identity && !provenance.event.empty()) {
      store_artifact_event(transaction, *vouchers[i].identity, Uuid::parse(provenance.event).text());
    }
  }
  return answers;
}

}  // namespace digestry
