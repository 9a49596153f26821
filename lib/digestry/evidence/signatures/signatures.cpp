#include "digestry/evidence/signatures/signatures.hpp"

#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/formats/intoto/attestation.hpp"
#include "digestry/evidence/formats/intoto/predicate.hpp"
#include "digestry/evidence/model/gate.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/sigstore/bundle.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::evidence {
namespace {

// The file that a detached signature is to be checked against.
class SignedFile {
 public:
  explicit SignedFile(const EvidenceFile& input) : m_given(input.signed_document) {
    const std::filesystem::path signature = input.operand;
    const std::filesystem::path stem =
        signature.stem().extension() == ".sigstore" ? signature.stem().stem() : signature.stem();
    m_spec = input.options.subject.value_or(SubjectSpec{(signature.parent_path() / "").string()});
    m_spec.operand = m_spec.operand.empty() ? "." : m_spec.operand;
    m_is_implied = if_input_allows([&] { return m_spec.names_folder(); }).value_or(false);
    m_spec.operand = m_is_implied ? (m_spec.operand / stem).string() : m_spec.operand;
    std::error_code absent;
    m_is_there = m_given != nullptr || !m_is_implied ||
                 (signature.has_extension() &&
                  (m_spec.is_remote() || std::filesystem::is_regular_file(m_spec.operand, absent)));
  }

  bool is_there() const { return m_is_there; }
  bool is_implied() const { return m_is_implied && m_given == nullptr; }
  std::string name() const { return std::filesystem::path(m_spec.shown()).filename().string(); }

  const sign::Message& message() {
    if (m_given == nullptr && !m_opened) {
      m_file = at_place(name(), [&] {
        return m_spec.is_remote() ? m_spec.open_file() : open_to_read_again(m_spec.operand);
      });
      m_opened.emplace(reader_of(m_file));
    }
    return m_given != nullptr ? *m_given : *m_opened;
  }

 private:
  const sign::Message* m_given;
  SubjectSpec m_spec;
  bool m_is_implied = false;  // Only the signature's name says which it is.
  bool m_is_there = false;
  File m_file;
  std::optional<sign::Message> m_opened;
};

// The signature is checked here, so `verify` takes the result. The claim beside it is for `import`.
Evidence evidence_of_signature(const sign::DetachedSignature& signature, SignedFile file,
                               const sign::Trust& trust) {
  if (!file.is_there() && !trust.empty()) {
    throw Error(Failure::usage, "is {}, and there is no file called '{}' for it; name the file that it signs",
                sign::traits_of(signature.form).noun, file.name());
  }
  Evidence evidence{Format::signature,
                    trust.check(signature, trust.empty() ? sign::Message(reader_of("")) : file.message())};
  if (evidence.signature.is_valid()) {
    const DigestSet digests(algorithms::sha256, file.message().sha256());
    evidence.artifacts.push_back({.name = file.name(), .role = ArtifactRole::within, .digests = digests});
    evidence.results.push_back(
        {.name = file.name(), .status = Status::match, .matched = digests.algorithms()});
    if (file.name() == "Release" || checksum_algorithm_by_name(file.name())) {
      evidence.notes.push_back(
          fmt::format("What {} lists was not checked. For that, verify it with --signature.", file.name()));
    }
  } else {
    const bool is_false = evidence.signature.state == sign::SignatureState::bad;
    evidence.results.push_back(
        {file.name(), is_false ? Status::mismatch : Status::unverifiable, "no trusted signature covers it"});
  }
  return evidence;
}

// For a bundle that does not say which digest it signs. cosign takes the hash of the key's curve.
DigestSet digest_signed_by(const std::string& bytes, const sign::Message& message, const sign::Trust& trust) {
  for (const Family family : {Family::sha256, Family::sha384, Family::sha512}) {
    const Algorithm hash = Algorithm::usual(family);
    const std::string digest = message.digest(hash);
    const sign::Signature signature{.bytes = bytes, .message = digest, .message_is_digest = hash};
    if (trust.check({&signature, 1}).is_valid()) {
      return {hash, digest};
    }
  }
  return {algorithms::sha256, message.sha256()};
}

// A bundle that signs one file. Any other is read as JSON in its turn.
std::optional<Evidence> try_bundle_with_artifact(const std::string& bytes, SignedFile file,
                                                 const sign::Trust& trust) {
  const bool may_be_one = bytes.find("\"messageSignature\"") != std::string::npos ||
                          bytes.find("\"base64Signature\"") != std::string::npos;
  const auto document = may_be_one
                            ? if_input_allows([&] { return Document::from_json(decode_if_marked(bytes)); })
                            : std::nullopt;
  auto bundle = document && document->top().is(NodeKind::object)
                    ? sign::sigstore::Bundle::read(document->top())
                    : std::nullopt;
  if (!bundle || bundle->envelope || !file.is_there()) {
    return std::nullopt;
  }
  if (bundle->digest.empty() && !trust.empty()) {
    bundle->digest = digest_signed_by(bundle->signatures.front(), file.message(), trust);
  }
  Evidence evidence = evidence_of_bundle(
      *bundle, trust, bundle->needs_artifact() && !trust.empty() ? &file.message() : nullptr);
  // Or a good copy elsewhere in the directory would cover for the file that the bundle is named after.
  if (file.is_implied()) {
    evidence.artifacts.front().name = file.name();
  }
  return evidence;
}

std::optional<sign::SignedText> signed_text_in(std::string_view text) {
  std::optional<sign::SignedText> inner = sign::read_signify_message(text);
  return inner ? std::move(inner) : sign::read_clearsigned(text);
}

sign::SignatureCheck check_signed_text(const sign::SignedText& inner, const sign::Trust& trust) {
  if (!trust.empty() && !inner.objection.empty()) {
    return {.state = sign::SignatureState::bad, .reason = inner.objection};
  }
  const std::string bytes =
      trust.empty() ? "" : sign::traits_of(inner.form).read(inner.signature_file).value_or("");
  return trust.check({.form = inner.form, .bytes = bytes, .has_signed_line_ends = true},
                     sign::Message(reader_of(inner.covered)));
}

std::string without_white_space(std::string text) {
  std::erase_if(text, [](char one) { return one == ' ' || one == '\t' || one == '\r' || one == '\n'; });
  return text;
}

// Some projects publish a signed copy of a document as its signature. Nothing if `file` is no such copy.
std::optional<sign::SignatureCheck> check_signed_copy(const File& file, const sign::Message& document,
                                                      const sign::Trust& trust) {
  if (FileStamp::of(file).mode.is_directory() || FileStamp::of(file).size > limits::evidence_bytes) {
    return std::nullopt;
  }
  const std::string text = file.read_at(0, FileStamp::of(file).size);
  const std::optional<sign::SignedText> inner = signed_text_in(text);
  if (!inner) {
    return std::nullopt;
  }
  const std::string given = document.bytes();
  if (without_white_space(given) != without_white_space(inner->covered)) {
    return std::nullopt;
  }
  const bool is_the_same = inner->form == sign::DetachedForm::openpgp
                               ? split_lines(given) == split_lines(inner->covered + "\r\n")
                               : given == inner->covered;
  sign::SignatureCheck check = check_signed_text(*inner, trust);
  if (check.is_valid() && !is_the_same) {
    throw Error(
        Failure::unsupported,
        "is a signed copy of the document that differs from it in white space; verify that copy itself");
  }
  return check;
}

}  // namespace

sign::SignatureCheck check_signature_over(const sign::Message& document, const EvidenceFile& input) {
  const std::string& path = input.operand;
  const File& file = input.file;
  if (auto check = at_place(path, [&] { return check_signed_copy(file, document, input.trust); })) {
    return std::move(*check);
  }
  Evidence signature_file = at_place(path, [&] {
    return load_evidence({path, file, input.trust, {}, input.progress, &document}).evidence;
  });
  apply_demands(signature_file, {});
  const auto covers_it = [&](const Artifact& artifact) {
    DigestSet actual;
    for (const Algorithm algorithm : artifact.digests.algorithms()) {
      actual.add(algorithm.scope() == Scope::file && algorithm.family() != Family::git_blob
                     ? DigestSet(algorithm, document.digest(algorithm))
                     : DigestSet());
    }
    return !artifact.is_untrusted &&
           Acceptance{.strict = true}.compare(artifact.digests, actual).agreement == Agreement::yes;
  };
  if (signature_file.signature.state == sign::SignatureState::none) {
    throw Error(Failure::malformed, "{}: is not a signature", path);
  }
  if (signature_file.signature.is_valid() && std::ranges::none_of(signature_file.artifacts, covers_it)) {
    return {
        .state = sign::SignatureState::bad,
        .reason = refusal_of_all(signature_file)
                      .value_or(fmt::format("it is not what {} signed", signature_file.signature.signer))};
  }
  // An attestation says where the document came from, and not where the files that it lists did.
  const auto is_attested = [](const Artifact& artifact) {
    return !artifact.provenance.empty() && !artifact.provenance.all().front().predicate_type.empty();
  };
  if (signature_file.signature.build && std::ranges::any_of(signature_file.artifacts, is_attested)) {
    signature_file.signature.build.emplace();
  }
  return signature_file.signature;
}

void add_signature(Evidence& evidence, sign::SignatureCheck signature) {
  if (signature.is_valid() && evidence.valid_until && *evidence.valid_until < now()) {
    signature = {.state = sign::SignatureState::bad,
                 .reason = fmt::format("{} signed it, but its Valid-Until has passed, on {}",
                                       signature.signer, format_time(*evidence.valid_until))};
  }
  evidence.signature = std::move(signature);
  prefer_certificate(evidence);
}

std::optional<LoadedEvidence> try_detached_signature(const EvidenceFile& input) {
  const FileStamp stamp = FileStamp::of(input.file);
  if (stamp.mode.is_directory() || stamp.size > limits::signature_bytes) {
    return std::nullopt;
  }
  const std::string bytes = input.file.read_at(0, stamp.size);
  const auto signature =
      sign::read_detached(bytes, input.signed_document != nullptr || input.operand.ends_with(".sig"));
  auto evidence = signature ? evidence_of_signature(*signature, SignedFile(input), input.trust)
                            : try_bundle_with_artifact(bytes, SignedFile(input), input.trust);
  return evidence ? std::optional(LoadedEvidence{std::move(*evidence), hash_bytes(algorithms::sha256, bytes)})
                  : std::nullopt;
}

LoadedEvidence load_with_detached_signature(const EvidenceFile& input) {
  if (input.trust.empty() || FileStamp::of(input.file).mode.is_directory()) {
    throw Error(Failure::usage,
                "--signature is for evidence that is one file, and needs a signer to trust, given with an "
                "option such as --key or --keyring");
  }
  // Nobody else can write to the copy, so what is parsed is what was verified.
  input.file.rewind();
  const File copy = spool(input.file);
  const std::string& path = *input.options.signature;
  const File file = at_place(path, [&] { return open_document(path, input.options.remote); });
  sign::SignatureCheck signature =
      check_signature_over(sign::Message(reader_of(copy)), {path, file, input.trust, {}, input.progress});
  LoadedEvidence loaded{{Format::signature}};
  if (signature.is_valid()) {
    loaded = load_evidence({input.operand, copy, sign::Trust(), input.options, input.progress});
  }
  if (traits_of(loaded.evidence.format).is_signature && signature.is_valid()) {
    throw Error(Failure::usage, "is a signature itself; --signature goes with the document that it signs");
  }
  add_signature(loaded.evidence, std::move(signature));
  return loaded;
}

std::optional<Evidence> read_signed_text(const EvidenceText& input, Evidence (*read)(const EvidenceText&)) {
  const std::optional<sign::SignedText> inner = signed_text_in(input.text);
  if (!inner) {
    return std::nullopt;
  }
  const sign::Trust nobody;
  sign::SignatureCheck signature = check_signed_text(*inner, input.trust);
  Evidence evidence = input.trust.empty() || signature.is_valid() ? read({inner->text, nobody, input.hints})
                                                                  : Evidence{Format::signature};
  if (input.trust.empty() && !inner->objection.empty()) {
    // Such lines vouch for nothing, but a file that only they name is not passed over.
    if (!traits_of(evidence.format).has_independent_lines) {
      throw Error(Failure::malformed, "{}", inner->objection);
    }
    at_place("outside the signed text",
             [&] { add_unsigned_checksums(evidence, inner->outside, input.hints); });
  }
  add_signature(evidence, std::move(signature));
  return evidence;
}

}  // namespace digestry::evidence
