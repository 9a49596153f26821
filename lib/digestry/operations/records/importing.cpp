#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/operations/records/recording.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::operations {
namespace {

DigestSet known_members(const DigestSet& digests) {
  return DigestSet::unpack(digests.packed());
}

void add_verification_code(const evidence::VerificationCode& code, const Manifest& files,
                           DigestSet& digests) {
  const bool can_recompute =
      !files.entries().empty() && std::ranges::all_of(files.entries(), [&](const Entry& entry) {
        return entry.version.digests.has(code.algorithm.per_file());
      });
  if (can_recompute && digest_tree(files, {code.algorithm}, code.excluded).at(code.algorithm) != code.bytes) {
    throw Error(Failure::malformed, "its verification code does not follow from its own checksums");
  }
  if (!digests.has(code.algorithm)) {
    digests.add(code.algorithm, code.bytes);
  }
}

api::Subject claimed_subject(const evidence::Artifact& artifact) {
  const bool is_download =
      artifact.files.empty() && !artifact.file_name.empty() && !artifact.name.starts_with("pkg:");
  api::Subject subject{.name = is_download ? artifact.file_name : artifact.name,
                       .version = {.digests = known_members(artifact.digests)}};
  std::vector<Entry> entries;
  bool is_whole = true;
  for (const evidence::ListedFile& file : artifact.files) {
    if (file.path.is_top()) {
      subject.version.digests.add(known_members(file.digests));
    } else if (file.digests.packed().empty()) {
      is_whole = false;
    } else {
      entries.push_back({file.path, {.digests = known_members(file.digests)}});
    }
  }
  subject.manifest = Manifest(std::move(entries));
  DigestSet& digests = subject.version.digests;
  digests.add(is_whole ? listing_digests(subject.manifest) : DigestSet());
  if (artifact.code && !artifact.code->bytes.empty()) {
    add_verification_code(*artifact.code, is_whole ? subject.manifest : Manifest(), digests);
  }
  if (!subject.manifest.entries().empty() ||
      std::ranges::any_of(digests.algorithms(), &Algorithm::is_of_many_files)) {
    subject.version.mode = FileMode::directory();
  }
  return subject;
}

// One for each set of keys that has signed for the artifact, so that no signer is credited with what another
// has said.
void add_drafts(api::RecordDraft draft, const evidence::Artifact& artifact,
                std::vector<api::RecordDraft>& drafts) {
  const auto has_first_keys = [&](const auto& one) { return one->keys == artifact.statements.front()->keys; };
  if (std::ranges::all_of(artifact.statements, has_first_keys)) {
    if (!artifact.statements.empty()) {
      draft.keys = artifact.statements.front()->keys;
      draft.statement = artifact.statements.front()->id;
    }
    drafts.push_back(std::move(draft));
    return;
  }
  const auto first = std::ssize(drafts);
  for (const auto& statement : artifact.statements) {
    const auto has_passed = [&](const evidence::Provenance& one) {
      return std::ranges::count(artifact.provenance.all(), one) > 0;
    };
    if (!std::ranges::all_of(statement->provenance.all(), has_passed)) {
      continue;
    }
    const auto same =
        std::ranges::find(drafts.begin() + first, drafts.end(), statement->keys, &api::RecordDraft::keys);
    if (same == drafts.end()) {
      drafts.push_back({draft.subject, draft.identity, statement->provenance, draft.event, statement->keys,
                        statement->id});
    } else {
      same->provenance = same->provenance.with(statement->provenance);
    }
  }
}

// An event such as ArtifactPublished claims nothing, but the next event of its author has to follow it.
bool has_only_positions(const evidence::Evidence& evidence) {
  return evidence.artifacts.empty() && !evidence.sequences.empty();
}

std::string_view why_nothing_is_claimed(const evidence::Evidence& evidence) {
  const evidence::FormatTraits& format = evidence::traits_of(evidence.format);
  return format.is_signature ? evidence.signature.reason : format.why_no_records;
}

// Returns the algorithms of those claims that have none that is acceptable. They are stored all the same.
Algorithms count_claims(const evidence::Evidence& evidence, const Acceptance& acceptance, Tally& tally) {
  Algorithms weak;
  const auto count = [&](const evidence::Artifact& artifact, const Algorithms& offered) {
    if (!artifact.refusal.empty()) {
      tally.count(Outcome::passed_over, "provenance");
    } else if (artifact.is_untrusted || offered.empty()) {
      tally.count(Outcome::passed_over,
                  name_of(artifact.is_untrusted ? evidence::Skip::not_signed : evidence::Skip::no_digest));
    } else if (std::ranges::any_of(offered, [&](Algorithm one) { return acceptance.accepts(one); })) {
      tally.count(Outcome::agrees);
    } else {
      tally.count(Outcome::excused, "weak: counts only with --accept");
      weak = merged(weak, offered);
    }
  };
  for (const evidence::Artifact& artifact : evidence.artifacts) {
    std::ranges::for_each(artifact.files, [&](const evidence::ListedFile& file) {
      count(artifact, file.digests.algorithms());
    });
    const bool has_code = artifact.code && !artifact.code->bytes.empty();
    const Algorithms of_whole =
        merged(artifact.digests.algorithms(), has_code ? Algorithms{artifact.code->algorithm} : Algorithms());
    if (artifact.files.empty()) {
      count(artifact, of_whole);
    } else if (std::ranges::any_of(of_whole, [&](Algorithm one) { return acceptance.accepts(one); })) {
      tally.count(Outcome::holds, "digest of the whole");
    }
  }
  return weak;
}

// What fails a demand is left out, as an unsigned part is. What says that it failed spoils the document.
void screen_refused_artifacts(const evidence::Evidence& evidence, Screening& screening) {
  constexpr std::size_t most_named = 10;
  for (const evidence::Artifact& artifact : evidence.artifacts) {
    if (artifact.refusal.empty()) {
      continue;
    }
    const evidence::Provenance* const failed = artifact.provenance.failed();
    if (failed != nullptr && failed->failure == artifact.refusal) {
      screening.tally.count(Outcome::fails, "provenance");
      screening.remarks = {fmt::format("{}: {}", artifact.name, artifact.refusal)};
      return;
    }
    if (screening.remarks.size() < most_named) {
      screening.remarks.push_back(fmt::format("{} is left out: {}", artifact.name, artifact.refusal));
    }
  }
}

}  // namespace

Screening screen_evidence(const evidence::Evidence& evidence, Acceptance acceptance, bool needs_signature) {
  Screening screening;
  const auto object = [&](Outcome outcome, std::string_view reason, std::string remark,
                          std::uint64_t items = 1) {
    screening.tally.count(outcome, reason, items);
    screening.remarks.push_back(std::move(remark));
  };
  if (needs_signature && !evidence.signature.is_valid()) {
    object(Outcome::fails, "signature",
           evidence.signature.state == sign::SignatureState::none
               ? "it is not signed"
               : "its signature does not count: " + evidence.signature.reason);
  } else if (!evidence.refusal.empty()) {
    object(Outcome::fails, "provenance", evidence.refusal);
  } else if (has_only_positions(evidence)) {
    object(Outcome::holds, "sequence", "only its position in a sequence was imported");
  } else {
    screen_refused_artifacts(evidence, screening);
  }
  for (const evidence::Result& result : evidence.results) {
    if (result.status == evidence::Status::mismatch || result.status == evidence::Status::missing ||
        result.status == evidence::Status::extra) {
      object(Outcome::fails, "contradiction", fmt::format("{}: {}", result.name, name_of(result.status)));
    }
  }
  for (const evidence::Unread& unread : evidence.unread) {
    if (unread.why == evidence::Skip::damaged) {
      object(Outcome::unverifiable, name_of(unread.why), fmt::format("{}: {}", unread.place, unread.cause),
             unread.items);
    } else {
      screening.tally.count(Outcome::passed_over, name_of(unread.why), unread.items);
    }
  }
  acceptance.allows_sha1 = evidence::traits_of(evidence.format).rests_on_sha1;
  if (const Algorithms weak = count_claims(evidence, acceptance, screening.tally); !weak.empty()) {
    screening.remarks.push_back(
        fmt::format("its weak digests vouch for nothing, unless 'match' is given --accept {}",
                    join(names_of(weak), ",")));
  } else if (screening.remarks.empty() && !screening.tally.verdict().is_yes()) {
    screening.remarks.emplace_back(why_nothing_is_claimed(evidence));
  }
  return screening;
}

api::ImportRequest import_request(const evidence::Evidence& evidence, std::string document_name,
                                  std::string_view document_sha256,
                                  const std::optional<evidence::Purl>& identity) {
  api::ImportRequest request{
      .attribution = {evidence.format, std::move(document_name), to_hex(document_sha256),
                      evidence.signature.is_valid() ? evidence.signature.signer : "", evidence.event}};
  const evidence::SignedStatement whole = evidence.as_statement();
  for (const evidence::Artifact& artifact : evidence.artifacts) {
    api::Subject subject = at_place(artifact.name, [&] { return claimed_subject(artifact); });
    if (!artifact.is_untrusted && artifact.provenance.failed() == nullptr &&
        !(subject.version.digests.empty() && subject.manifest.entries().empty())) {
      add_drafts({std::move(subject), artifact.identity ? artifact.identity : identity, artifact.provenance,
                  evidence.event.empty() ? artifact.event : "", whole.keys, whole.id},
                 artifact, request.drafts);
    }
  }
  request.sequences = evidence.sequences;
  if (request.drafts.empty() && !has_only_positions(evidence)) {
    throw Error(Failure::absent, "{}", why_nothing_is_claimed(evidence));
  }
  return request;
}

}  // namespace digestry::operations
