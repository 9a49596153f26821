#include "digestry/index/records.hpp"
#include "digestry/service/cases/cases.hpp"

namespace digestry {

RecordAnswer serve(const Context& context, const RecordRequest& request) {
  const Subject& subject = request.subject;
  if (!request.identity) {
    throw Error(Failure::usage, "a record needs an identity, such as --identity pkg:generic/app@1.0");
  }
  if (Acceptance().compare(subject.version.digests, subject.version.digests).verdict != Verdict::yes) {
    throw Error(Failure::usage, "{}: no acceptable digest covers it, so nothing could ever match it",
                subject.name);
  }
  RecordAnswer answer{RecordOutcome::recorded, request.identity->text(), subject.name, subject.kind(),
                      subject.version.digests};

  Transaction transaction(context.index(), Durability::decision);
  if (const auto earlier = find_record(transaction, *request.identity)) {
    const Acceptance exactly{.strict = true};
    if (exactly.compare(earlier->subject.digests, subject.version.digests).verdict == Verdict::yes) {
      answer.outcome = RecordOutcome::unchanged;
    } else {
      answer.outcome = request.replace ? RecordOutcome::replaced : RecordOutcome::refused;
      answer.previous = earlier->subject.digests;
    }
  }
  if (answer.outcome == RecordOutcome::recorded || answer.outcome == RecordOutcome::replaced) {
    Journal journal(transaction);
    store_record(journal,
                 {.identity = answer.identity,
                  .name = subject.name,
                  .time = now(),
                  .actor = context.caller.name,
                  .subject = subject.version},
                 subject.manifest);
    transaction.commit();
  }
  return answer;
}

}  // namespace digestry
