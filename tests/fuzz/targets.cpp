#include "tests/fuzz/targets.hpp"

#include <stdexcept>

#include "digestry/base/error.hpp"
#include "digestry/canon/canonicalise.hpp"
#include "digestry/canon/epcis/values.hpp"
#include "digestry/canon/jcs.hpp"
#include "digestry/canon/outline.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/formats/ocm/components.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/remote/oci/manifest.hpp"
#include "digestry/remote/s3/listing.hpp"
#include "digestry/remote/web/directory_index.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/sign/openpgp/validity.hpp"
#include "digestry/sign/sigstore/trusted_root.hpp"
#include "digestry/sign/trust_settings.hpp"
#include "digestry/tree/archive/archive_source.hpp"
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

// The seeds are signed by these, so the fuzzer gets as far as a yes.
const Trust& trust_of_samples() {
  static const Trust trust = [] {
    const std::string folder = SAMPLES_DIRECTORY "/trust/";
    return sign::TrustSettings{.keys = {folder + "minisign.pub", folder + "signify.pub"},
                               .keyrings = {folder + "keyring.asc"},
                               .allowed_signers = {folder + "allowed_signers"},
                               .identity_pattern = "https://ci.example/.*",
                               .issuer = "https://login.example",
                               .trusted_root = folder + "root.json"}
        .load();
  }();
  return trust;
}

void fuzz_signature(std::string_view input) {
  const auto signature = sign::read_detached(input, true);
  if (signature &&
      trust_of_samples().check(*signature, sign::Message(reader_of("never signed"))).is_valid()) {
    throw std::logic_error("a signature holds for what nobody signed");
  }
  const Evidence evidence = signature ? Evidence() : read_evidence(std::string(input), trust_of_samples());
  const auto is_of_sample = [](const DigestSet& digests) {
    return digests == DigestSet(algorithms::sha256, hash_bytes(algorithms::sha256, "app\n"));
  };
  for (const Artifact& artifact :
       evidence.signature.is_valid() ? evidence.artifacts : std::vector<Artifact>()) {
    must_hold("only what was signed is vouched for", [&] {
      return artifact.is_untrusted ||
             is_of_sample(artifact.files.empty() ? artifact.digests : artifact.files.back().digests);
    });
  }
}

// Judges each key of a binary keyring, as if it had signed.
void judge_openpgp_keys(const sign::openpgp::KeyStore& store, std::string_view keyring) {
  using namespace sign::openpgp;
  constexpr std::int64_t in_2033 = 2'000'000'000;
  for (ByteReader rest(keyring); !rest.empty();) {
    const Packet packet = Packet::take(rest);
    const auto key = packet.is_primary_key() || packet.is_subkey() ? KeyPacket::parse(packet) : std::nullopt;
    for (const StoredKey stored : key ? store.find(key->fingerprint()) : std::vector<StoredKey>()) {
      const Validity validity = validity_of(stored, store, in_2033);
      must_hold("a key that is not good has a fault, and one that is has a user id", [&] {
        return validity.state == Validity::State::good
                   ? validity.fault.empty() && !stored.certificate->users.empty()
                   : !validity.fault.empty();
      });
    }
  }
}

void fuzz_keys(std::string_view input) {
  if (sign::openpgp::KeyStore store;
      if_input_allows([&] { return store.add_file(std::string(input)), true; })) {
    judge_openpgp_keys(store, input);
    return;
  }
  const sign::KeyFile file{"key", std::string(input)};
  const bool is_read =
      if_input_allows([&] { return sign::ssh::parse_allowed_signers(input, std::nullopt, "file"); }) ||
      if_input_allows([&] { return sign::sigstore::TrustedRoot::parse(input); }) ||
      std::ranges::any_of(sign::verifier_readers, [&](const auto read) { return !read(file).empty(); });
  if (!is_read) {
    throw Error(Failure::malformed, "holds no key");
  }
}

void fuzz_store_reply(std::string_view input) {
  if (input.starts_with('{')) {
    for (const remote::oci::Descriptor& part : remote::oci::ImageManifest::parse(input).all()) {
      must_hold("a digest is one name", [&] { return RelativePath(part.digest).depth() == 1; });
    }
    return;
  }

  for (const remote::Object& object : remote::s3::ListingPage::parse(input, "").objects) {
    must_hold("a key can be told from its path",
              [&] { return RelativePath(object.path.bytes()) == RelativePath::of_key(object.path.key()); });
  }
}

void fuzz_directory_index(std::string_view input) {
  for (const remote::web::IndexedName& one :
       remote::web::read_directory_index(input, "https://a.example", RelativePath("pub"))) {
    must_hold("a link leads one step down", [&] { return RelativePath(one.name).depth() == 1; });
  }
}

void fuzz_package(std::string_view input) {
  Progress progress;
  read_archive_tree(File::in_memory(input), {.expanded_bytes = 16 * limits::mib}, {}, progress);
}

// The input stands for the index, and for the primary one that a repomd.xml leads to.
void fuzz_store_index(std::string_view input) {
  const auto has = [](const RelativePath&) { return true; };
  const auto read = [&](const RelativePath& path) {
    return path.name() != "repomd.xml" || has_substring(input, "<repomd")
               ? std::string(input)
               : fmt::format(
                     R"(<repomd><data type="primary"><checksum type="sha256">{}</checksum><location href="p"/></data></repomd>)",
                     to_hex(hash_bytes(algorithms::sha256, input)));
  };
  const evidence::Format of_json = has_substring(input, "\"versions\"") ? evidence::Format::npm_packument
                                                                        : evidence::Format::conda_repodata;
  const evidence::Format format = input.starts_with('<') ? evidence::Format::repomd : of_json;
  for (const ListedFile& file :
       evidence::read_store_index(
           format, RelativePath(input.starts_with('<') ? "repodata/repomd.xml" : "a/b"), {has, read, has})
           .files) {
    must_hold("no listed name climbs out of the store", [&] { return !file.path.has_name(".."); });
  }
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
          {"signature", "signatures", fuzz_signature},
          {"keys", "keys", fuzz_keys},
          {"store", "stores", fuzz_store_reply},
          {"autoindex", "autoindexes", fuzz_directory_index},
          {"package", "packages", fuzz_package},
          {"storeindex", "indexes", fuzz_store_index},
          {"document", "documents", fuzz_document}};
}

}  // namespace digestry::test
