#include "tests/fuzz/targets.hpp"

#include <stdexcept>

#include "digestry/base/error.hpp"
#include "digestry/canon/canonicalise.hpp"
#include "digestry/canon/epcis/values.hpp"
#include "digestry/canon/jcs.hpp"
#include "digestry/canon/outline.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/checksums.hpp"
#include "digestry/evidence/evidence.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/ocm/components.hpp"
#include "digestry/evidence/purl.hpp"
#include "tests/support/layers.hpp"

namespace digestry::test {
namespace {

// For a property that takes more parsing, where a refusal is a finding too.
template <typename Property>
void must_hold(const char* what, Property property) {
  try {
    if (property()) {
      return;
    }
  } catch (const Error& error) {
    throw std::logic_error(fmt::format("{}: {}", what, error.what()));
  }
  throw std::logic_error(what);
}

void check_claims(const Evidence& evidence) {
  must_hold("no signature is valid without a key", [&] { return !evidence.signature.is_valid(); });
  for (const Artifact& artifact : evidence.artifacts) {
    for (const ListedFile& file : artifact.files) {
      must_hold("no listed name climbs out of the subject", [&] { return !file.path.has_name(".."); });
    }
  }
}

void fuzz_digest(std::string_view input) {
  for (const DigestSet& reading : parse_digest(input)) {
    must_hold("a digest is stored as it is",
              [&] { return DigestSet::unpack(reading.packed()).packed() == reading.packed(); });
    must_hold("a digest is never empty", [&] { return !reading.empty(); });
  }
}

void fuzz_cbor(std::string_view input) {
  const DigestSet digests = digests_from_cbor(input);
  must_hold("what is read can be written, and read again", [&] {
    return digests.members().empty() ||
           digests_from_cbor(digests_to_cbor(digests)).packed() == digests.packed();
  });
}

void fuzz_purl(std::string_view input) {
  const Purl purl = Purl::parse(input);
  must_hold("the canonical form is canonical", [&] { return Purl::parse(purl.text()) == purl; });
}

void fuzz_epc(std::string_view input) {
  std::string link;
  if (!append_link_of_epc(link, input, Punctuation::escaped) && !append_canonical_link(link, input)) {
    must_hold("a refusal appends nothing", [&] { return link.empty(); });
    throw Error(Failure::malformed, "is no identifier");
  }
  must_hold("a canonical link stays as it is", [&] {
    std::string again;
    return link.starts_with(digital_link_start) && (!append_canonical_link(again, link) || again == link);
  });
}

void fuzz_checksums(std::string_view input) {
  check_claims(read_checksums(input, {.file_name = "app.sums", .is_lenient = true}));
}

void fuzz_tag_value(std::string_view input) {
  if (const auto evidence = try_spdx_tag_value({input, Trust(), {}})) {
    check_claims(*evidence);
  }
}

void fuzz_evidence(std::string_view input) {
  check_claims(read_evidence(std::string(input), Trust()));
}

void fuzz_document(std::string_view input) {
  const ReadAt read = reader_of(input);
  if (const DocumentKind kind = recognise_document(read); kind != DocumentKind::other) {
    must_hold("no document stops a scan", [&] { return outline_document(read, kind), true; });
  }
  canonicalise(
      read, {}, [](const Canonical& result) { result.json(true); }, [](const std::string& /*error*/) {});
}

}  // namespace

bool FuzzTarget::accepts(std::string_view input) const {
  try {
    parse(input);
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::vector<FuzzTarget> fuzz_targets() {
  return {{"digest", "digests", fuzz_digest},
          {"cbor", "cbor", fuzz_cbor},
          {"purl", "purls", fuzz_purl},
          {"epc", "epcs", fuzz_epc},
          {"checksums", "evidence", fuzz_checksums},
          {"tagvalue", "evidence", fuzz_tag_value},
          {"evidence", "evidence", fuzz_evidence},
          {"lockfile", "lockfiles", fuzz_evidence},
          {"document", "documents", fuzz_document}};
}

}  // namespace digestry::test
