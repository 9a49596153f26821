#include "digestry/operations/records/recording.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <set>

#include "digestry/digest/acceptance.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/records/identity_records.hpp"

namespace digestry::operations {
namespace {

// The documents of one identity may come by the thousand, and each would load all those before it. So the
// last IdentityRecords is kept, for as long as the journal ends in the same hash.
class LastIdentityRecords {
 public:
  static std::unique_ptr<IdentityRecords> take_or_load(const index::Journal& journal,
                                                       const evidence::Purl& identity) {
    const std::scoped_lock lock(mutex);
    std::unique_ptr<IdentityRecords> last = std::move(known);
    return last && key == journal.hash() + identity.text()
               ? std::move(last)
               : std::make_unique<IdentityRecords>(journal.transaction(), identity);
  }

  static void keep(const index::Journal& journal, const std::string& identity,
                   std::unique_ptr<IdentityRecords> earlier, std::span<const index::RecordId> added) {
    constexpr std::size_t records_worth_keeping = 8;
    constexpr std::size_t most_names_kept = 100'000;
    if (earlier->records() >= records_worth_keeping && earlier->names() <= most_names_kept) {
      for (const index::RecordId id : added) {
        earlier->add(journal.transaction(), index::load_record(journal.transaction(), id));
      }
      const std::scoped_lock lock(mutex);
      key = journal.hash() + identity;
      known = std::move(earlier);
    }
  }

 private:
  static inline std::mutex mutex;
  static inline std::string key;
  static inline std::unique_ptr<IdentityRecords> known;
};

void weigh(const IdentityRecords& known, const api::RecordDraft& draft, const index::Record& record,
           const std::set<RelativePath>& subjects, bool replace, api::RecordAnswer& answer) {
  if (const index::Record* const conflicting =
          known.conflict_with(record, draft.subject.manifest, subjects)) {
    answer.outcome = replace ? api::RecordOutcome::replaced : api::RecordOutcome::refused;
    answer.previous = conflicting->subject.digests;
  } else if (!record.is_evidence() && known.has_as_record(record.subject.digests)) {
    answer.outcome = api::RecordOutcome::unchanged;
  }
}

}  // namespace

std::vector<api::RecordAnswer> store_records(index::Journal& journal,
                                             std::span<const api::RecordDraft> drafts,
                                             const index::Attribution& attribution, const std::string& actor,
                                             bool replace) {
  index::Transaction& transaction = journal.transaction();
  std::vector<index::Record> records;
  std::vector<api::RecordAnswer> answers;
  std::map<std::string, std::unique_ptr<IdentityRecords>> by_identity;
  std::set<RelativePath> subjects;
  for (const api::RecordDraft& draft : drafts) {
    if (draft.subject.manifest.entries().empty()) {
      subjects.insert(evidence::path_in_name(draft.subject.name));
    }
  }
  for (const api::RecordDraft& draft : drafts) {
    const api::Subject& subject = draft.subject;
    if (!attribution.format &&
        Acceptance().compare(subject.version.digests, subject.version.digests).agreement != Agreement::yes) {
      throw Error(Failure::usage, "{}: no acceptable digest covers it, so nothing could ever match it",
                  subject.name);
    }
    const std::string identity = draft.identity ? draft.identity->text() : "";
    index::Record& record = records.emplace_back(index::Record{{},
                                                               identity,
                                                               subject.name,
                                                               now(),
                                                               actor,
                                                               false,
                                                               subject.version,
                                                               attribution,
                                                               draft.provenance,
                                                               draft.keys,
                                                               draft.statement});
    if (!draft.event.empty()) {
      record.attribution.event = draft.event;
    }
    answers.push_back({api::RecordOutcome::recorded, identity, subject.name, subject.kind(),
                       subject.version.digests, DigestSet(), subject.manifest.file_count()});
    if (record.is_evidence() && index::is_imported(transaction, record)) {
      answers.back().outcome = api::RecordOutcome::unchanged;
    } else if (draft.identity) {
      std::unique_ptr<IdentityRecords>& known = by_identity[record.identity];
      known = known ? std::move(known) : LastIdentityRecords::take_or_load(journal, *draft.identity);
      weigh(*known, draft, record, subjects, replace, answers.back());
    }
  }
  if (api::is_refused(answers)) {
    return answers;
  }
  std::set<std::string> withdrawn;
  for (std::size_t i = 0; i < drafts.size(); ++i) {
    if (answers[i].outcome == api::RecordOutcome::replaced && withdrawn.insert(records[i].identity).second) {
      index::withdraw_records(journal, *drafts[i].identity, actor);
    }
  }
  std::map<std::string, std::vector<index::RecordId>> added;
  for (std::size_t i = 0; i < drafts.size(); ++i) {
    if (answers[i].outcome != api::RecordOutcome::unchanged || withdrawn.contains(records[i].identity)) {
      added[records[i].identity].push_back(
          index::store_record(journal, records[i], drafts[i].subject.manifest));
    }
    if (const std::string& event = records[i].attribution.event; drafts[i].identity && !event.empty()) {
      index::store_artifact_event(transaction, *drafts[i].identity, Uuid::parse(event).text());
    }
  }
  if (by_identity.size() == 1 && withdrawn.empty()) {
    auto& [identity, known] = *by_identity.begin();
    LastIdentityRecords::keep(journal, identity, std::move(known), added[identity]);
  }
  return answers;
}

api::RecordAnswer serve(const Context& context, const api::RecordRequest& request) {
  if (!request.identity) {
    throw Error(Failure::usage, "a record needs an identity, such as --identity pkg:generic/app@1.0");
  }
  index::Transaction transaction(context.index(), index::Durability::decision);
  index::Journal journal(transaction);
  const api::RecordDraft draft{request.subject, request.identity};
  std::vector<api::RecordAnswer> answers =
      store_records(journal, {&draft, 1}, {}, context.caller.name, request.replace);
  transaction.commit();
  return std::move(answers.front());
}

api::ImportAnswer serve(const Context& context, const api::ImportRequest& request) {
  if (!request.attribution.format || (request.drafts.empty() && request.sequences.empty())) {
    throw Error(Failure::usage, "an import needs a 'format' and 'artifacts' or 'sequences'");
  }
  if (request.attribution.signer.empty() && context.workspace.trust()) {
    throw Error(Failure::denied,
                "the daemon's configuration names whom to trust, and this evidence has no signer");
  }
  if (const std::optional<api::TrustedSigners> trust = context.workspace.trust()) {
    for (const api::RecordDraft& draft : request.drafts) {
      if (const auto objection = trust->demands.objection_to(draft.provenance)) {
        throw Error(Failure::denied, "{}: by the daemon's configuration, {}", draft.subject.name, *objection);
      }
    }
  }
  index::Transaction transaction(context.index(), index::Durability::decision);
  index::Journal journal(transaction);
  api::ImportAnswer answer{request.attribution, store_records(journal, request.drafts, request.attribution,
                                                              context.caller.name, request.replace)};
  answer.tally = api::tally_records(answer.records);
  for (const auto& [author, positions] : request.sequences) {
    if (author) {
      index::store_positions(transaction, *author, positions);
    }
  }
  transaction.commit();
  return answer;
}

}  // namespace digestry::operations
