#include <algorithm>

#include "digestry/digest/serialisation.hpp"
#include "digestry/evidence/verify/verification.hpp"
#include "digestry/text/json_writer.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::evidence {
namespace {

void write_digests_if_any(JsonWriter& json, std::string_view key, const DigestSet& digests) {
  if (!digests.empty()) {
    write_digests(json, key, digests.only(digests.algorithms()));
  }
}

void write_tally(JsonWriter& json, const Tally& tally) {
  json.object("coverage", [&, coverage = tally.coverage()] {
    json.number("checked", coverage.checked);
    json.number("unchecked", coverage.unchecked);
    json.number("unlisted", coverage.unlisted);
  });
  json.text("coverageNote", tally.summary());
  json.objects("tally", tally.lines(), [&](const Tally::Line& line) {
    json.text("outcome", name_of(line.outcome));
    json.text_if_any("reason", line.reason);
    json.number("items", line.items);
  });
}

void write_provenance(JsonWriter& json, const Provenances& statements) {
  const auto write_members = [&](const Provenance& statement) {
    for (const auto& [key, member] : provenance_texts) {
      json.text_if_any(key, lossy_utf8(statement.*member));
    }
    json.text_if_any("caveat", statement.caveat == Caveat::none ? "" : name_of(statement.caveat));
  };
  const std::span<const Provenance> all = statements.all();
  if (!all.empty()) {
    json.object("provenance", [&] { write_members(all.front()); });
  }
  if (all.size() > 1) {
    json.objects("otherProvenance", all.subspan(1), write_members);
  }
}

}  // namespace

std::string_view signature_word(sign::SignatureState state) {
  switch (state) {
    case sign::SignatureState::none: return "none";
    case sign::SignatureState::unchecked: return "unchecked";
    case sign::SignatureState::valid: return "valid";
    default: return "invalid";
  }
}

std::string verification_json(const Verification& verification, std::string_view evidence_name) {
  JsonWriter json;
  json.object({}, [&] {
    const sign::SignatureCheck& signature = verification.signature;
    const Tally& tally = verification.tally;
    json.flag("verified", tally.verdict().is_yes());
    json.text("verdict", name_of(tally.verdict().agreement()));
    json.bytes("name", evidence_name);
    json.text("format", name_of(verification.format));
    json.text("signature", signature_word(signature.state));
    if (signature_word(signature.state) == "invalid") {
      json.text("signatureFault", signature.state == sign::SignatureState::bad ? "bad" : "unknown-key");
    }
    json.text_if_any("signatureNote", lossy_utf8(signature.reason));
    json.text_if_any("signer", lossy_utf8(signature.signer));
    json.text_if_any("key", signature.key);
    json.text_if_any("issuer", lossy_utf8(signature.issuer));
    write_provenance(json, verification.provenance);
    json.text_if_any("refusal", lossy_utf8(verification.refusal));
    json.texts_if_any("identities", verification.identities);
    write_tally(json, tally);
    json.list("notes", [&] {
      std::ranges::for_each(verification.notes,
                            [&](const std::string& note) { json.text({}, lossy_utf8(note)); });
    });
    if (!verification.unchecked.empty()) {
      json.objects("unchecked", verification.unchecked, [&](const Result& result) {
        json.bytes("name", result.name);
        json.text("note", lossy_utf8(result.note));
      });
    }
    json.objects("results", verification.results, [&](const Result& result) {
      json.bytes("name", result.name);
      json.text("status", name_of(result.status));
      json.texts_if_any("matched", names_of(result.matched));
      json.texts_if_any("conflicts", names_of(result.conflicts));
      write_digests_if_any(json, "expected", result.expected);
      write_digests_if_any(json, "actual", result.actual);
      json.text_if_any("note", lossy_utf8(result.note));
    });
  });
  return json.finish();
}

}  // namespace digestry::evidence
