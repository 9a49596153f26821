#include <unistd.h>

#include <map>

#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/verify/verification.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

std::string statuses_of(const std::vector<evidence::Result>& results) {
  std::map<evidence::Status, std::size_t> counts;
  std::ranges::for_each(results, [&](const evidence::Result& result) { ++counts[result.status]; });
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [status, count] : counts) {
    parts.push_back(fmt::format("{} {}", count, name_of(status)));
  }
  return parts.empty() ? "no digest was checked" : join(parts, ", ");
}

void print_signature(const sign::SignatureCheck& signature, bool is_needed) {
  const std::string reason = printable(signature.reason);
  switch (signature.state) {
    case sign::SignatureState::valid:
      say("  {} by {}{}", paint(Tone::good, "Signed"), printable(signature.signer),
          signature.issuer.empty() ? "" : ", on the word of " + printable(signature.issuer));
      break;
    case sign::SignatureState::none:
      say("  {}", is_needed ? paint(Tone::bad, "It is not signed,") + " and a signature is required."
                            : "It is not signed.");
      break;
    case sign::SignatureState::unchecked:
      say("  {} {}.", paint(is_needed ? Tone::bad : Tone::doubtful, "Its signature was not checked:"),
          reason);
      break;
    default: say("  {} {}.", paint(Tone::bad, "Its signature is invalid:"), reason);
  }
}

Severity severity_of(const evidence::Result& result) {
  switch (result.status) {
    case evidence::Status::mismatch: return Severity::grave;
    case evidence::Status::match: return result.conflicts.empty() ? Severity::note : Severity::doubt;
    case evidence::Status::unverifiable: return Severity::doubt;
    default: return Severity::failure;
  }
}

void list_result(Listing& listing, const evidence::Result& result) {
  std::string detail = result.note;
  if (result.status == evidence::Status::match && !result.conflicts.empty()) {
    detail = join(names_of(result.conflicts), ", ") + " disagrees; --strict would fail";
  }
  const Tone bad_or_doubtful = result.status == evidence::Status::unverifiable ? Tone::doubtful : Tone::bad;
  listing.add(severity_of(result), name_of(result.status),
              fmt::format("  {}  {}{}",
                          paint(result.status == evidence::Status::match ? Tone::good : bad_or_doubtful,
                                fmt::format("{:12}", name_of(result.status))),
                          printable(result.name),
                          detail.empty() ? "" : paint(Tone::faint, "  (" + printable(detail) + ")")));
}

void print_verification(const evidence::Verification& verification, const std::string& name,
                        bool needs_signature) {
  constexpr std::size_t few = 10;
  const std::string identities =
      verification.identities.size() == 1 ? ", " + printable(verification.identities.front()) : "";
  print_verdict(
      verification.tally, {"verified", "not verified"},
      fmt::format(
          "{} ({}{}): {}{}", printable(name), name_of(verification.format), identities,
          statuses_of(verification.results),
          verification.signature.state == sign::SignatureState::unchecked ? "; signature unchecked" : ""));
  if (!evidence::traits_of(verification.format).is_never_signed || needs_signature) {
    print_signature(verification.signature, needs_signature);
  }
  const bool is_signed = verification.signature.is_valid();
  if (!verification.refusal.empty() && (is_signed || !needs_signature)) {
    say("  {} {}.", paint(Tone::bad, "It vouches for nothing:"), printable(verification.refusal));
  }
  if (const std::string lines = shown_provenance(verification.provenance, is_signed, "    ");
      !lines.empty()) {
    say("  Provenance:{}", lines);
  }
  Listing listing;
  for (const evidence::Result& result : verification.results) {
    if (verification.results.size() <= few || severity_of(result) != Severity::note) {
      list_result(listing, result);
    }
  }
  for (const evidence::Result& result : verification.unchecked) {
    listing.add(Severity::note, "not checked",
                fmt::format("  {}  {}{}", paint(Tone::doubtful, "not checked "), printable(result.name),
                            paint(Tone::faint, "  (" + printable(result.note) + ")")));
  }
  listing.finish();
  print_remarks(verification.notes);
}

evidence::VerifyOptions verify_options(const Arguments& arguments, const sign::Trust& trust) {
  if (arguments.flag("complete") && arguments.flag("listed-only")) {
    throw Error(Failure::usage, "give --complete or --listed-only, not both");
  }
  if (arguments.flag("signature-only") && (trust.empty() || arguments.operands().size() > 1)) {
    throw Error(Failure::usage, "--signature-only needs a key, and takes no subject");
  }
  const evidence::Extras unless_complete =
      arguments.flag("listed-only") ? evidence::Extras::pass : evidence::Extras::by_format;
  return {.acceptance = Acceptance{algorithms_option(arguments, "accept"), arguments.flag("strict")},
          .extras = arguments.flag("complete") ? evidence::Extras::fail : unless_complete,
          .ignores_missing = arguments.flag("ignore-missing"),
          .needs_signature = !trust.empty(),
          .evidence_file = file_of_operand(arguments.operands().front(), STDIN_FILENO),
          .identity = parsed_option(arguments, "identity", evidence::Purl::parse),
          .archive_folders = arguments.values("packages"),
          .goes_by_publications = arguments.flag("published-under")};
}

std::optional<SubjectSpec> verified_subject(const Arguments& arguments) {
  const std::vector<std::string>& operands = arguments.operands();
  if (std::ranges::count(operands, "-") + (arguments.value("signature") == "-" ? 1 : 0) > 1) {
    throw Error(Failure::usage, "standard input can be read only once");
  }
  if (const auto url = arguments.value("published-under")) {
    const AbsolutePath folder = at_place("--published-under", [&] { return resolve_path(*url).path; });
    SubjectSpec spec = subject_spec(arguments, folder.bytes() + "/");
    if (operands.size() > 1 || !spec.names_prefix() || !spec.is_plain() || arguments.flag("signature-only")) {
      throw Error(Failure::usage,
                  "--published-under takes the address of a site's or a bucket's folder, and no subject or "
                  "option that reshapes one");
    }
    return spec;
  }
  const std::size_t slash =
      operands.front().starts_with("/dev/") ? std::string::npos : operands.front().rfind('/');
  const std::string beside = slash == std::string::npos ? "." : operands.front().substr(0, slash + 1);
  return arguments.flag("signature-only")
             ? std::nullopt
             : std::optional(subject_spec(arguments, operands.size() > 1 ? operands.back() : beside));
}

// A digest may stand in place of a document, as the download page gives it.
evidence::Evidence evidence_of(const Arguments& arguments, const sign::Trust& trust,
                               const std::optional<SubjectSpec>& subject) {
  const std::string& operand = arguments.operands().front();
  if (!looks_like_digest(operand) || ::access(operand.c_str(), F_OK) == 0) {
    return load_evidence_operand(arguments, operand, trust, subject).evidence;
  }
  if (arguments.flag("signature")) {
    throw Error(Failure::usage, "{}: no file has that name, and --signature needs a file", operand);
  }
  if (arguments.operands().size() < 2) {
    throw Error(Failure::usage,
                "{}: no file has that name; to check against a digest, name the subject after it", operand);
  }
  return at_place("no file has that name", [&] {
    return evidence::read_digest_as_evidence(operand, parsed_option(arguments, "alg", Algorithm::parse),
                                             trust.acceptance());
  });
}

Verdict run_verify(const Arguments& arguments) {
  const std::string& operand = arguments.operands().front();
  if (const std::string& last = arguments.operands().back();
      last == operand + ".asc" || last == operand + ".sig" || last == operand + ".minisig") {
    throw Error(Failure::usage, "a signature comes before the file that it signs, or goes with --signature");
  }
  sign::Trust trust = trust_of(arguments);
  const evidence::VerifyOptions options = verify_options(arguments, trust);
  const evidence::Demands demands = demands_of(arguments);
  evidence::require_signer_for(demands, trust);
  trust.set_acceptance(options.acceptance);
  auto subject = verified_subject(arguments);
  if (subject && arguments.operands().size() > 1) {
    evidence::give_head_start(*subject, options);
  }
  evidence::Evidence evidence = evidence_of(arguments, trust, subject);
  evidence::apply_demands(evidence, demands);
  if (subject && arguments.operands().size() == 1 && !options.goes_by_publications &&
      evidence.home != evidence::Home::beside) {
    if (!options.evidence_file && !SubjectSpec{operand}.names_directory()) {
      throw Error(
          Failure::usage,
          "{}: the files that it lists cannot be located when it comes from a pipe; name the subject too",
          document_name(operand));
    }
    subject->operand =
        evidence.home == evidence::Home::itself
            ? operand
            : options.evidence_file->parent().parent().bytes() + (subject->is_remote() ? "/" : "");
  }
  Progress progress;
  std::optional<ProgressMeter> meter(std::in_place, [&] { return Gauge{progress.done()}; });
  const evidence::Verification verification = evidence::verify_evidence(evidence, subject, options, progress);
  meter.reset();
  if (arguments.flag("json")) {
    say("{}", evidence::verification_json(verification, operand));
  } else {
    print_verification(verification, document_name(operand), options.needs_signature);
  }
  return verification.tally.verdict();
}

}  // namespace

const Command verify_command{
    .name = "verify",
    .summary = "Check files against a checksum file, SBOM or other evidence",
    .operands = "EVIDENCE [SUBJECT]",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(Reads Eiffel, in-toto, Sigstore bundles, SPDX, CycloneDX, checksum files, go.sum, EPCIS and OCM;
the lockfiles of npm, Yarn, pnpm, Cargo, pip, uv, Poetry, pylock and Gradle; Debian's uploads and
indexes, repomd.xml and conda's repodata.json; and wheels, conda packages and images, which are their own evidence.

SUBJECT is by default the evidence's directory. A tree must hold all that the evidence claims; a
single file must be one of the things claimed. With a key, evidence that it has not signed fails.
A DIGEST may stand in place of the evidence, and so may the detached signature of a file: OpenPGP,
SSH, minisign, signify or cosign's.

With a lockfile, SUBJECT may be node_modules, site-packages, or Cargo's vendor or registry/src. Each
installed file is then held to its package's archive, from --packages or the installer's cache.
EVIDENCE and SUBJECT may be URLs. Of a SUBJECT that ends in a slash, just the listed names are fetched.)",
    .option_groups =
        {{"What to check",
          {{"identity", "PURL", "Check only what the evidence says about this package, which it must list"},
           {"packages", "PATH", "A folder with the archives of installed packages; may be repeated"},
           {"published-under", "URL",
            "Fetch the files that ArtifactPublished events locate under URL, and no others"},
           {"signature-only", "", "Check the signature, and no files"},
           {"complete", "", "Fail unless every claim was checked, and nothing is unlisted"},
           {"listed-only", "", "Ignore unlisted files, even if there is an SPDX verification code"},
           {"ignore-missing", "", "Ignore files that the evidence lists and the subject lacks"},
           {"follow-links", "", "Follow symbolic links to files, wherever they lead"},
           {"profile", "NAME", "Check EPCIS IDs by this profile only: cbv2.0, cbv2.0-2026 or cbv2.1"}}},
         trust_options,
         keyring_options,
         sigstore_options,
         provenance_options,
         signature_options,
         reading_options,
         acceptance_options,
         subject_options,
         remote_options},
    .examples =
        "digestry verify SHA256SUMS --ignore-missing\n"
        "digestry verify app.intoto.jsonl app.tar.gz --key ci.pub.pem\n"
        "digestry verify app.intoto.jsonl app.tar.gz --key ci.pub.pem \\\n"
        "  --source-repository github.com/acme/app --source-ref 'refs/tags/v*'\n"
        "digestry verify SHA256SUMS --signature SHA256SUMS.asc --keyring KEYS \\\n"
        "  --ignore-missing\n"
        "digestry verify app.tar.gz.sig app.tar.gz --allowed-signers allowed_signers\n"
        "digestry verify sbom.spdx.json --unpack --strip 1 app-1.0.tar.gz\n"
        "digestry verify package-lock.json mirror/ --ignore-missing\n"
        "digestry verify package-lock.json node_modules\n"
        "digestry verify SHA256SUMS https://downloads.example/1.0/\n"
        "digestry verify go.sum ~/go/pkg/mod",
    .judge = run_verify};

}  // namespace digestry::cli
