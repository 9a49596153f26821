#pragma once

#include "cli/options.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/sign/trust_settings.hpp"

namespace digestry::cli {

// What the commands that read and write evidence share.

Options trust_options();
Options keyring_options();
Options signature_options();
Options reading_options();
Options signing_options();
Options output_options();

// Null if none is named.
const canon::EpcisProfile* profile_option(const Arguments& arguments);

sign::TrustSettings trust_settings(const Arguments& arguments);
sign::Trust trust_of(const Arguments& arguments);
std::optional<const canon::Normalisation*> normalisation_option(const Arguments& arguments);
std::optional<sign::Signing> signing_of(const Arguments& arguments);

// "-" is standard input. Errors name the file.
std::string read_document(const std::string& operand);
std::string document_name(const std::string& operand);
// `subject` is what it will be checked against, if anything.
evidence::LoadedEvidence load_evidence_operand(const Arguments& arguments, const std::string& operand,
                                               const sign::Trust& trust,
                                               const std::optional<SubjectSpec>& subject);

// For evidence that will go where the options say. Warns of what no listing can cover.
evidence::Release read_release_operand(const Arguments& arguments, const std::string& operand,
                                       const Algorithms& per_file);
void complain_of_uncovered(const evidence::Release& release, bool covers_links = false);

// To --output or standard output. JSON is indented on a terminal, and else takes one line.
void write_document(const Arguments& arguments, const std::string& text);

// The checkpoint in a file. Nothing, after saying why, unless a trusted key has signed it.
std::optional<index::ChainPoint> read_trusted_checkpoint(const std::string& file, const sign::Trust& trust);

}  // namespace digestry::cli
