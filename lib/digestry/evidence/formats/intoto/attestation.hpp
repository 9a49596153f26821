#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/sign/dsse.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/text/document.hpp"

namespace digestry::evidence {

struct Statement {
  struct Subject {
    std::string name;
    DigestSet digests;
    std::optional<Purl> identity;
  };

  std::vector<Subject> subjects;
  // The link predicate claims the least: that a step of this name produced the subjects.
  std::string predicate_type = "https://in-toto.io/attestation/link/v0.3";
  std::optional<Document> predicate = Document::from_json(R"({"name":"release"})");

  std::string json() const;
};

// Puts a Statement into a DSSE envelope, or adds a signature to an envelope.
std::string sign_attestation(std::string_view text, const sign::Signing& signing);

// An in-toto Statement, a DSSE envelope or a Sigstore bundle.
bool is_attestation(Node object);

// The claims of an envelope's payload, whose signature has fared as given. Errors name `place`.
Evidence read_payload(std::string_view type, std::string_view payload, sign::SignatureCheck signature,
                      std::string_view place, const Acceptance& acceptance);

// `artifact` as for Bundle::check.
Evidence evidence_of_bundle(const sign::sigstore::Bundle& bundle, const sign::Trust& trust,
                            const sign::Message* artifact = nullptr);

// A DSSE envelope.
struct Envelope {
  struct Entry {
    std::string bytes;
    std::string key_id;  // An unsigned hint, which is never relied on.
  };

  std::string payload_type;
  std::string payload;
  std::vector<Entry> signatures;

  static Envelope read(Node envelope);
  sign::SignatureCheck check(const sign::Trust& trust) const;
};

}  // namespace digestry::evidence
