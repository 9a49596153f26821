#include "digestry/operations/local_service.hpp"
#include "digestry/operations/records/recording.hpp"

namespace digestry::operations {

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
  if (!request.provenance.format || request.drafts.empty()) {
    throw Error(Failure::usage, "an import needs a 'format' and 'artifacts'");
  }
  if (request.provenance.signer.empty() && context.workspace.trust()) {
    throw Error(Failure::denied,
                "the daemon's configuration names whom to trust, and this evidence has no signer");
  }
  index::Transaction transaction(context.index(), index::Durability::decision);
  index::Journal journal(transaction);
  api::ImportAnswer answer{request.provenance, store_records(journal, request.drafts, request.provenance,
                                                             context.caller.name, request.replace)};
  answer.tally = api::tally_records(answer.records);
  transaction.commit();
  return answer;
}

}  // namespace digestry::operations
