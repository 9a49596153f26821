#include "cli/evidence_options.hpp"

#include <unistd.h>

#include "cli/terminal.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::cli {

sign::TrustSettings trust_settings(const Arguments& arguments) {
  // The last of several would count, and its user may think that all do.
  for (const char* const name : {"signer", "namespace", "certificate-identity", "certificate-identity-regexp",
                                 "certificate-oidc-issuer", "trusted-root", "signature"}) {
    if (arguments.values(name).size() > 1) {
      throw Error(Failure::usage, "--{} can be given only once", name);
    }
  }
  return {.keys = arguments.values("key"),
          .keyrings = arguments.values("keyring"),
          .allowed_signers = arguments.values("allowed-signers"),
          .principal = arguments.value("signer"),
          .ssh_namespace = arguments.value("namespace"),
          .identity = arguments.value("certificate-identity"),
          .identity_pattern = arguments.value("certificate-identity-regexp"),
          .issuer = arguments.value("certificate-oidc-issuer"),
          .trusted_root = arguments.value("trusted-root"),
          .waives_log = arguments.flag("no-log"),
          .allows_github_instance = arguments.flag("github-instance")};
}

sign::Trust trust_of(const Arguments& arguments) {
  sign::Trust trust = trust_settings(arguments).load(Secret::find(std::nullopt, "DIGESTRY_PASSPHRASE"));
  if (arguments.flag("secret") || arguments.flag("hmac")) {
    auto secret = sign::find_secret_key(arguments.value("secret"));
    if (!secret) {
      throw Error(Failure::usage, "--hmac needs a secret in DIGESTRY_SECRET");
    }
    trust.add(std::move(secret));
  }
  if (const auto threshold = count_option(arguments, "threshold")) {
    if (*threshold == 0 || trust.empty()) {
      throw Error(Failure::usage, "--threshold must be 1 or more, and needs keys to count");
    }
    trust.set_threshold(*threshold);
  }
  return trust;
}

evidence::Demands demands_of(const Arguments& arguments) {
  evidence::Demands demands;
  for (const evidence::DemandTraits& row : evidence::demand_traits()) {
    if (arguments.values(row.option).size() > 1) {
      throw Error(Failure::usage, "--{} can be given only once", row.option);
    }
    demands.*row.demanded = arguments.value(row.option);
  }
  demands.validate();
  return demands;
}

std::optional<sign::Signing> signing_of(const Arguments& arguments) {
  const auto scheme = parsed_option(arguments, "sign-alg", sign::Scheme::from_jwa);
  auto key = sign::find_signer(arguments.value("key"), arguments.value("secret"),
                               arguments.value("passphrase-file"), scheme);
  if (!key && arguments.flag("embed-key")) {
    throw Error(Failure::usage, "--embed-key needs --key");
  }
  if (key && key->is_short_secret(scheme.value_or(key->usual_scheme()))) {
    complain("{}: the secret is shorter than the hash, which RFC 7518 advises against", key->name());
  }
  return key ? std::optional(sign::Signing{std::move(key), scheme,
                                           parsed_option(arguments, "author", sign::DistinguishedName::parse),
                                           arguments.flag("embed-key")})
             : std::nullopt;
}

std::string document_name(const std::string& operand) {
  return operand == "-" ? "standard input" : operand;
}

std::string read_document(const std::string& operand) {
  return operand == "-" ? at_place(document_name(operand),
                                   [] { return File::standard_input().read_all(limits::evidence_bytes); })
                        : read_file(operand, limits::evidence_bytes);
}

std::optional<const canon::Normalisation*> normalisation_option(const Arguments& arguments) {
  return parsed_option(arguments, "normalisation",
                       [](const std::string& name) { return &canon::Normalisation::named(name); });
}

const canon::EpcisProfile* profile_option(const Arguments& arguments) {
  const auto name = arguments.value("profile");
  return name ? &canon::EpcisProfile::named(*name) : nullptr;
}

evidence::LoadedEvidence load_evidence_operand(const Arguments& arguments, const std::string& operand,
                                               const sign::Trust& trust,
                                               const std::optional<SubjectSpec>& subject) {
  const evidence::ChecksumHints hints{scheme_of(operand).empty() ? operand.substr(operand.rfind('/') + 1)
                                                                 : std::string(AbsolutePath(operand).name()),
                                      parsed_option(arguments, "alg", Algorithm::parse),
                                      arguments.flag("lenient")};
  if (hints.algorithm && hints.algorithm->scope() != Scope::file) {
    throw Error(Failure::usage, "--alg: {} is not a digest of a file", hints.algorithm->name());
  }
  evidence::LoadOptions options{hints, normalisation_option(arguments).value_or(nullptr), std::nullopt,
                                archive_limits(arguments), profile_option(arguments)};
  options.signature = arguments.value("signature");
  options.remote = remote_settings(arguments);
  if (subject) {
    options.expect(*subject);
  }
  Progress progress;
  const ProgressMeter meter([&] { return Gauge{progress.done()}; });
  return at_place(document_name(operand),
                  [&] { return evidence::load_evidence(operand, trust, options, progress); });
}

std::optional<AbsolutePath> output_apart_from(const Arguments& arguments, const std::string& operand) {
  auto document = file_of_operand(arguments.value("output").value_or("-"), STDOUT_FILENO);
  if (document && document == file_of_operand(operand, STDIN_FILENO)) {
    throw Error(Failure::usage, "{}: the evidence would overwrite its own subject", operand);
  }
  return document;
}

evidence::Release read_release_operand(const Arguments& arguments, const std::string& operand,
                                       const Algorithms& per_file) {
  const SubjectSpec spec = subject_spec(arguments, operand);
  const auto document = output_apart_from(arguments, operand);
  Progress progress;
  const ProgressMeter meter = reading_meter({spec}, progress);
  return evidence::read_release(spec, per_file, document, progress);
}

void complain_of_uncovered(const evidence::Release& release, bool covers_links) {
  for (const std::string& bytes : release.unread) {
    complain("{}: no digest covers the {}", release.name, bytes);
  }
  if (const std::size_t count = release.uncovered.size(); count > 0 && !covers_links) {
    const Skipped& first = release.uncovered.front();
    complain("{}: '{}' is {}, which the evidence does not list{}", release.name, first.path.bytes(),
             first.mode.description(),
             count > 1 ? fmt::format(", and {} more are not listed either", count - 1) : "");
  }
}

void write_document(const Arguments& arguments, const std::string& text) {
  const bool is_json = text.starts_with('{');
  if (const std::string path = arguments.value("output").value_or("-"); path != "-") {
    replace_file(path, is_json ? text + "\n" : text);
  } else if (output_is_terminal()) {
    write_output(safe_for_terminal(is_json ? indented_json(text) + "\n" : text));
  } else {
    write_output(text);
    write_output(is_json ? "\n" : "");
  }
}

}  // namespace digestry::cli
