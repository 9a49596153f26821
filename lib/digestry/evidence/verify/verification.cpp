#include "digestry/evidence/verify/verification.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/installed/installed.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/tree/disk/head_start.hpp"

namespace digestry::evidence {
namespace {

Error unfit_subject(const Evidence& evidence) {
  return {Failure::usage, "{} evidence cannot be checked against this subject", name_of(evidence.format)};
}

// For a document that was checked while it was read, with the directory that it was read against.
void take_own_results(const Check& check) {
  check.ledger.add_own_results();
  check.ledger.drop_all();
  const auto own = path_in_subject(check.subject, check.options.evidence_file);
  for (const LeftOut& name : check.evidence.unlisted) {
    if (name.path != own) {
      check.ledger.add_left_out({&name, 1});
    }
  }
}

bool is_own_package(const Check& check) {
  const auto& evidence = check.options.evidence_file;
  return check.evidence.home == Home::itself && evidence && !check.subject.is_standard_input() &&
         !check.subject.revision &&
         resolve_path(check.subject.operand).path == resolve_path(evidence->bytes()).path;
}

void check_by_listing(const Check& check) {
  const Listing listing = traits_of(check.evidence.format).listing;
  const bool has_modules = std::ranges::any_of(check.evidence.artifacts,
                                               [](const Artifact& one) { return one.go_module.has_value(); });
  if (has_modules && check_go_modules(check)) {
    return;
  }
  if (listing == Listing::downloads) {
    check_downloads(check);
  } else if (listing == Listing::contents && is_own_package(check)) {
    SubjectSpec package = check.subject;
    package.operand = check.evidence.payload ? check.evidence.payload->proc_path() : package.operand;
    package.unpack = true;
    check_contents({check.evidence, package, check.options, check.progress, check.ledger}, true);
  } else if (listing == Listing::contents && check.subject.names_tree()) {
    check_contents(check, false);
  } else if (check.subject.names_tree()) {
    check_tree(check);
  } else {
    check_file(check);
  }
}

bool is_refused(const Artifact& artifact) {
  return !artifact.refusal.empty();
}

// The checks pass over an untrusted claim. One that the demands have refused has to find its file like any
// other, so that the ledger can fail that file.
std::optional<Evidence> with_refused_claims_open(const Evidence& evidence) {
  if (!evidence.refusal.empty() || std::ranges::none_of(evidence.artifacts, is_refused)) {
    return std::nullopt;
  }
  Evidence opened = evidence;
  for (Artifact& artifact : opened.artifacts) {
    artifact.is_untrusted = artifact.is_untrusted && !is_refused(artifact);
  }
  return opened;
}

// With --signature-only the user goes on to trust the whole document, so the signature must cover all of it.
void check_signature_alone(const Evidence& evidence, Ledger& ledger) {
  const auto is_unsigned = [](const Unread& part) { return part.why == Skip::not_signed; };
  if (const auto refused = std::ranges::find_if(evidence.artifacts, is_refused);
      refused != evidence.artifacts.end()) {
    ledger.add({.name = refused->name, .status = Status::mismatch, .note = refused->refusal, .items = 0});
  } else if (const auto part = std::ranges::find(evidence.unread, Skip::refused, &Unread::why);
             part != evidence.unread.end()) {
    ledger.add({.name = part->place, .status = Status::mismatch, .note = part->cause, .items = 0});
  } else if (std::ranges::any_of(evidence.artifacts, &Artifact::is_untrusted) ||
             std::ranges::any_of(evidence.unread, is_unsigned)) {
    ledger.add({"the signature", Status::unverifiable, "it covers only a part of the evidence"});
  } else if (evidence.signature.is_valid()) {
    ledger.add_condition(Outcome::holds, "signature");
  }
  ledger.excuse_open_claims("only the signature was asked for");
}

void note_weakness(Verification& verification) {
  if (std::ranges::any_of(verification.results, [](const Result& one) {
        return one.status == Status::match && one.matched == Algorithms{algorithms::sha1};
      })) {
    verification.notes.emplace_back("Some files match by SHA-1 alone, which is weak.");
  } else if (verification.results.size() == 1 &&
             verification.results.front().matched == Algorithms{algorithms::spdx_code}) {
    verification.notes.emplace_back(
        "The verification code is weak: it uses SHA-1, and does not cover file names.");
  }
}

}  // namespace

// A detached signature has been checked against its file already. Only what else a directory holds is open.
void check_signed_file(const Check& check) {
  if (!check.subject.is_plain()) {
    throw Error(Failure::usage,
                "a detached signature covers a file as it is, so --unpack, --strip, --prefix and --exclude "
                "cannot be used");
  }
  if (check.evidence.signature.is_valid() && check.subject.names_folder() && !check.subject.names_site() &&
      (check.options.is_complete() || !check.is_beside_evidence())) {
    check_tree(check);
    return;
  }
  check.ledger.add_own_results();
  check.ledger.drop_all();
}

// With a file as the subject, the question is whether that is one of a descriptor's resources.
void check_components(const Check& check) {
  if (check.subject.names_directory()) {
    take_own_results(check);
  } else if (check.subject.names_tree()) {
    throw unfit_subject(check.evidence);
  } else {
    check.ledger.add_own_results();
    check_file(check);
  }
}

void check_events(const Check& check) {
  if (!check.subject.names_directory() || (check.options.evidence_file && !check.is_beside_evidence())) {
    throw unfit_subject(check.evidence);
  }
  take_own_results(check);
}

bool Check::is_beside_evidence() const {
  return options.evidence_file && subject.names_folder() &&
         resolve_path(subject.operand).path == options.evidence_file->parent();
}

Result found_as(Result result, const Claim& claim, const RelativePath& path) {
  result.name = claim.name();
  result.note = fmt::format("found as {}{}{}", path.bytes(), result.note.empty() ? "" : "; ", result.note);
  return result;
}

void hold_to_size(Result& result, std::optional<std::uint64_t> claimed, std::uint64_t actual) {
  if (claimed && *claimed != actual && result.status != Status::mismatch) {
    result = {result.name, Status::mismatch, fmt::format("it has {} bytes, and not {}", actual, *claimed)};
  }
}

void give_head_start(SubjectSpec& subject, const VerifyOptions& options) {
  constexpr std::uint64_t long_document_bytes = 4 * limits::mib;
  const auto is_long = [&] {
    return FileStamp::following(options.evidence_file->bytes()).size >= long_document_bytes;
  };
  if (options.evidence_file && !options.identity && usable_cores() > 1 && subject.names_directory() &&
      if_input_allows(is_long).value_or(false)) {
    subject.head_start = std::make_shared<HeadStart>(subject.operand, subject.shape, algorithms::for_files());
  }
}

Verification verify_evidence(const Evidence& document, const std::optional<SubjectSpec>& subject,
                             VerifyOptions options, Progress& progress) {
  const std::optional<Evidence> followed =
      traits_of(document.format).lists_indexes && subject && document.refusal.empty()
          ? follow_release(document, *subject, options, progress)
          : std::nullopt;
  const std::optional<Evidence> opened = followed ? std::nullopt : with_refused_claims_open(document);
  const Evidence& unless_followed = opened ? *opened : document;
  const Evidence& evidence = followed ? *followed : unless_followed;
  if (!options.archive_folders.empty() &&
      (!subject || traits_of(evidence.format).check_installed == nullptr)) {
    throw installed::no_use_for_archives();
  }
  options.acceptance.allows_sha1 = traits_of(evidence.format).rests_on_sha1;
  Ledger ledger(evidence, options);
  if (subject && subject->names_site() && !options.goes_by_publications) {
    require_only_named_files({evidence, *subject, options, progress, ledger});
  }
  const bool fails_signature = options.needs_signature && !evidence.signature.is_valid();
  if (fails_signature) {
    ledger.add_condition(Outcome::fails, "signature");
  }
  if (followed) {
    ledger.add_own_results();
  }
  const bool has_claims =
      std::ranges::any_of(evidence.artifacts, [&](const Artifact& one) { return ledger.is_demanded(one); });
  try {
    if (!evidence.refusal.empty()) {
      ledger.add_condition(Outcome::fails, "provenance");
      ledger.excuse_open_claims("not read");
    } else if (options.identity && !has_claims) {
      const bool may_be_hidden = std::ranges::count(evidence.unread, Skip::damaged, &Unread::why) > 0;
      ledger.add({.name = options.identity->text(),
                  .status = may_be_hidden ? Status::unverifiable : Status::mismatch,
                  .note = "the evidence has no digest of this package",
                  .items = 0});
    } else if (!subject) {
      check_signature_alone(evidence, ledger);
    } else if (options.goes_by_publications) {
      check_publications({evidence, *subject, options, progress, ledger});
    } else if (SubjectCheck* const own_check = traits_of(evidence.format).check) {
      own_check({evidence, *subject, options, progress, ledger});
    } else if (has_claims &&
               !installed::check_installation({evidence, *subject, options, progress, ledger})) {
      check_by_listing({evidence, *subject, options, progress, ledger});
    }
  } catch (const Error& error) {
    if (!fails_signature) {
      throw;
    }
    ledger.excuse_open_claims("not read");
    ledger.note(error.what());
  }
  Verification verification = std::move(ledger).close();
  note_weakness(verification);
  if (evidence.valid_until && *evidence.valid_until < now() && !options.needs_signature) {
    verification.notes.push_back(
        fmt::format("It was valid only until {}.", format_time(*evidence.valid_until)));
  }
  return verification;
}

}  // namespace digestry::evidence
