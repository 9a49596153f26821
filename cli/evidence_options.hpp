#pragma once

#include "cli/options.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/evidence/model/gate.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/sign/trust_settings.hpp"

namespace digestry::cli {

// What the commands that read and write evidence share.

inline const OptionGroup trust_options{
    "Trusting a key or a secret",
    {{"key", "FILE", "Require a signature by this key, or by a key in DIR/<author>.pem (may be repeated)"},
     {"secret", "FILE", "Require a signature by this HMAC secret"},
     {"hmac", "", "The same, with the secret in $DIGESTRY_SECRET"},
     {"threshold", "N", "How many different keys must have signed (default: 1)"}}};
inline const OptionGroup keyring_options{
    "Trusting OpenPGP or SSH keys",
    {{"keyring", "FILE", "Require a signature by one of these OpenPGP keys (may be repeated)"},
     {"allowed-signers", "FILE", "Require a signature by one of these SSH keys"},
     {"signer", "PRINCIPAL", "Require this one of the allowed signers (default: any)"}}};
inline const OptionGroup sigstore_options{
    "Trusting Sigstore",
    {{"certificate-identity", "ID", "Require a keyless Sigstore signature by this identity"},
     {"certificate-identity-regexp", "RE", "The same, for any identity that this matches as a whole"},
     {"certificate-oidc-issuer", "URL", "The OIDC issuer that the identity must come from"},
     {"trusted-root", "FILE",
      "Sigstore's authorities and logs (default: $DIGESTRY_TRUSTED_ROOT, or cosign's)"},
     {"no-log", "", "Accept a bundle signed by --key that has no transparency log entry"},
     {"github-instance", "",
      "Accept GitHub's own Sigstore, for private repositories and releases, which has no log"}}};
inline const OptionGroup provenance_options{
    "Requiring provenance, all in one signed statement",
    {{"source-repository", "URL", "It was built from this repository"},
     {"source-ref", "REF", "From this full ref, where * matches any text, as in refs/tags/v*"},
     {"source-commit", "ID", "From this commit, given in full"},
     {"builder", "ID", "By this builder, where * matches any text"},
     {"predicate-type", "URI", "The statement is of this type"}}};
inline const OptionGroup signature_options{
    "Detached signatures",
    {{.name = "signature",
      .value = "FILE",
      .help = "A detached signature over the evidence",
      .path_kind = OperandKind::path_or_address},
     {"namespace", "NS", "The namespace that an SSH signature must have (default: file)"}}};
inline const OptionGroup reading_options{
    "Reading the evidence",
    {{"alg", "A", "The algorithm of checksum lines that name none (default: by name or length)"},
     {"lenient", "", "Skip the lines of a checksum file that are not checksums"},
     {"normalisation", "NAME", "Allow this OCM dialect even if it leaves part of a descriptor unsigned"}}};
inline const OptionGroup signing_options{
    "Signing",
    {{"key", "FILE", "Sign with this private key: PEM, cosign's or OpenSSH's"},
     {"passphrase-file", "FILE", "The key's passphrase (default: $DIGESTRY_PASSPHRASE)"},
     {"secret", "FILE", "Sign with this HMAC secret (with an HS algorithm, default: $DIGESTRY_SECRET)"},
     {"sign-alg", "ALG", "HS, RS, PS or ES, and 256, 384 or 512 (default: by the key)"}}};
inline const Option output_option{"output", "FILE", "Write to this file, replacing it atomically", {}, 'o'};

// Null if none is named.
const canon::EpcisProfile* profile_option(const Arguments& arguments);

sign::TrustSettings trust_settings(const Arguments& arguments);
sign::Trust trust_of(const Arguments& arguments);
evidence::Demands demands_of(const Arguments& arguments);
std::optional<const canon::Normalisation*> normalisation_option(const Arguments& arguments);
std::optional<sign::Signing> signing_of(const Arguments& arguments);

// "-" is standard input. Errors name the file.
std::string read_document(const std::string& operand);
std::string document_name(const std::string& operand);
// `subject` is what it will be checked against, if anything.
evidence::LoadedEvidence load_evidence_operand(const Arguments& arguments, const std::string& operand,
                                               const sign::Trust& trust,
                                               const std::optional<SubjectSpec>& subject);

// The file that the output goes to, if any. Throws if that is the operand.
std::optional<AbsolutePath> output_apart_from(const Arguments& arguments, const std::string& operand);
// For evidence that will go where the options say. Warns of what no listing can cover.
evidence::Release read_release_operand(const Arguments& arguments, const std::string& operand,
                                       const Algorithms& per_file);
void complain_of_uncovered(const evidence::Release& release, bool covers_links = false);

// To --output or standard output. JSON is indented on a terminal, and else takes one line.
void write_document(const Arguments& arguments, const std::string& text);

}  // namespace digestry::cli
