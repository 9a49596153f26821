#include "digestry/evidence/indexes/store_evidence.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/gate.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/evidence/signatures/signatures.hpp"
#include "digestry/remote/oci/manifest.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/sigstore/bundle.hpp"

namespace digestry::evidence {
namespace {

// A refused claim only explains why its file waits, and anybody can write millions.
constexpr std::size_t most_refused_claims = 1000;

// A file that changes while it is read may be fine the next time.
void rethrow_unless_about_evidence(const Error& error) {
  error.rethrow_unless_about_input();
  if (error.failure() == Failure::unstable) {
    throw Error(error);
  }
}

// Such a file is named as damaged if it cannot be read. Any other may just as well be an artifact.
bool must_be_evidence(const RelativePath& path) {
  const auto endings = {".intoto.jsonl", ".intoto.json", ".att",     ".attestation", ".provenance",
                        ".dsse",         ".dsc",         ".changes", ".buildinfo",   "InRelease"};
  return file_signed_by(path) || is_named_like_checksums(path) ||
         std::ranges::any_of(endings, [&](std::string_view ending) { return path.name().ends_with(ending); });
}

bool may_hold_signature(std::string_view bytes) {
  const std::string text = if_input_allows([&] { return decode_if_marked(std::string(bytes)); }).value_or("");
  return has_substring(text, "ignature\"") || has_substring(text, "\"signatures\"") ||
         has_substring(text, "-----BEGIN PGP SIGNED MESSAGE") || text.starts_with("untrusted comment:");
}

// Anybody can put a command into a key's id or an armour's header, and upload the evidence as "install.sh".
bool has_name_fit_for_evidence(const RelativePath& path) {
  const auto kinds = {"attestation", "attestations", "bundle",    "checksum", "checksums",
                      "envelope",    "evidence",     "intoto",    "manifest", "provenance",
                      "sbom",        "spdx",         "statement", "txt"};
  const std::string extension = ascii_lower(path.name().substr(path.name().rfind('.') + 1));
  return is_named_like_evidence(path) || std::ranges::count(kinds, extension) > 0;
}

std::optional<Document> json_if_valid(std::string_view text) {
  return if_input_allows([&] { return Document::from_json(text); });
}

// An attestation is no such signature, whatever it is called. It gives a name, and must be held to that.
bool signs_only_bytes(const std::string& bytes) {
  if (sign::read_detached(bytes, true)) {
    return true;
  }
  const auto json = json_if_valid(decode_if_marked(bytes));
  const auto bundle =
      json && json->top().is(NodeKind::object) ? sign::sigstore::Bundle::read(json->top()) : std::nullopt;
  return bundle && !bundle->envelope;
}

// Readers pass over a member that is added beside a signed payload. It could make an "update.json" of it.
bool has_stray_member(Node value) {
  if (!value.is(NodeKind::object)) {
    return value.is(NodeKind::list) && std::ranges::any_of(value.items().all(), has_stray_member);
  }
  static const std::vector<std::vector<std::string_view>> wrappers{
      // Each is known by its first member.
      {"payloadType", "payload", "signatures"},   {"dsseEnvelope", "mediaType", "verificationMaterial"},
      {"base64Signature", "cert", "rekorBundle"}, {"attestations"},
      {"attestation_bundles", "version"},         {"verification_material", "envelope", "version"}};
  return std::ranges::any_of(wrappers, [&](const auto& keys) {
    return value.find(keys.front()) && std::ranges::any_of(value.members().all(), [&](Node member) {
             return std::ranges::count(keys, member.key()) == 0;
           });
  });
}

bool has_stray_json(const std::string& bytes) {
  const std::string text = decode_if_marked(bytes);
  if (const auto whole = json_if_valid(text)) {
    return has_stray_member(whole->top());
  }
  return std::ranges::any_of(split_lines(text), [](std::string_view line) {
    const auto json = trim(line).starts_with('{') ? json_if_valid(line) : std::nullopt;
    return json && has_stray_member(json->top());
  });
}

// Why no part of it counts. Empty if some may.
std::string objection_to_whole(const Evidence& evidence) {
  if (const auto part = std::ranges::find(evidence.unread, Skip::damaged, &Unread::why);
      part != evidence.unread.end()) {
    return fmt::format("it is damaged: {}: {}", part->place, part->cause);
  }
  if (evidence.signature.state == sign::SignatureState::none) {
    return "it is not signed";
  }
  if (!evidence.signature.is_valid()) {
    return "its signature does not count: " + evidence.signature.reason;
  }
  const auto fault = std::ranges::find_if(evidence.results, [](const Result& one) {
    return one.status != Status::match && one.status != Status::unverifiable;
  });
  return fault == evidence.results.end() ? "" : fmt::format("it contradicts itself at {}", fault->name);
}

// Anybody can add to a file that has a signed part, and the whole would then be served as trusted.
bool has_unsigned_part(const Evidence& evidence) {
  return std::ranges::any_of(evidence.unread,
                             [](const Unread& one) {
                               return one.why == Skip::junk || one.why == Skip::unknown_kind ||
                                      one.why == Skip::not_signed;
                             }) ||
         std::ranges::any_of(evidence.artifacts,
                             [](const Artifact& one) { return one.is_untrusted && one.refusal.empty(); });
}

class StoreEvidenceReader {
 public:
  StoreEvidenceReader(const RelativePath& path, const StoreFiles& store, const LoadedTrust& trust)
      : m_path(path), m_store(store), m_trust(trust) {}

  StoreEvidence& result() { return m_result; }

  // False if the file is not a signature of the one that it is named after, though it may be other evidence.
  bool read_signature(const std::string& bytes, const RelativePath& signed_path, const StoreFileOpener& open,
                      Progress& progress) {
    if (!signs_only_bytes(bytes)) {
      return false;
    }
    m_result.claims.push_back({{}, ClaimPlace::of(signed_path), "it has no signature that counts", true});
    const std::optional<File> file = open(signed_path);
    if (!file) {
      m_result.objection =
          fmt::format("it is a signature, and there is no file called {} for it", signed_path.name());
      return true;
    }
    const sign::Message message(reader_of(*file));
    const File copy = File::in_memory(bytes);
    Evidence evidence{Format::signature,
                      check_signature_over(message, {m_path.bytes(), copy, m_trust.signers, {}, progress})};
    PlacedClaim& claim = m_result.claims.front();
    claim.objection = m_result.objection = objection_to_whole(evidence);
    if (!claim.objection.empty()) {
      return true;
    }
    evidence.artifacts.push_back({.digests = {algorithms::sha256, message.sha256()}});
    claim.digests = evidence.artifacts.front().digests;
    claim.statement = evidence.as_statement().id;
    add_signature(evidence, evidence.signature);
    apply_demands(evidence, m_trust.demands);
    claim.objection = evidence.artifacts.front().refusal;
    m_result.role = EvidenceRole::signature;
    m_result.signer = evidence.signature.signer;
    read_signed_document(signed_path, message, *file, evidence.signature);
    return true;
  }

  void read_document(std::string bytes) {
    Evidence evidence = read_evidence(bytes, m_trust.signers, {std::string(m_path.name())});
    if (evidence.signature.state == sign::SignatureState::none && is_named_like_checksums(m_path) &&
        evidence.unread.empty()) {
      m_result.role = EvidenceRole::checksums;
      for (ListedFile& file : read_self_description(m_path, std::move(bytes))) {
        m_result.claims.push_back(
            {{.digests = std::move(file.digests)}, ClaimPlace::of(file.path), "it is not signed"});
      }
      return;
    }
    const bool is_partly_signed = has_unsigned_part(evidence);
    m_result.objection = add_claims(std::move(evidence), m_path);
    if (m_result.objection.empty() && (is_partly_signed || has_stray_json(bytes))) {
      m_result.objection = "no trusted key has signed some parts of it";
    } else if (m_result.objection.empty() && !has_name_fit_for_evidence(m_path)) {
      m_result.objection = "it is evidence, but is not named like any, as *.intoto.jsonl or *.json would be";
    }
    m_result.role = m_result.objection.empty() ? EvidenceRole::statement : EvidenceRole::refused;
  }

 private:
  // A signed file may be evidence in its turn, as a list of checksums is.
  void read_signed_document(const RelativePath& path, const sign::Message& message, const File& file,
                            const sign::SignatureCheck& signature) {
    const bool is_meant_as_evidence = must_be_evidence(path);
    if (!is_meant_as_evidence && (contains(file.read_at(0, 4 * limits::kib), '\0') ||
                                  !file.read_at(limits::evidence_bytes, 1).empty())) {
      return;
    }
    std::string bytes = message.bytes();
    std::string objection;
    try {
      Evidence evidence = read_evidence(std::move(bytes), sign::Trust(), {std::string(path.name())});
      add_signature(evidence, signature);
      objection = add_claims(std::move(evidence), path);
    } catch (const Error& error) {
      rethrow_unless_about_evidence(error);
      objection = fmt::format("it is damaged: {}", error.what());
    }
    if (objection.empty()) {
      m_result.claims.front().objection.clear();
    } else if (is_meant_as_evidence && objection.starts_with("it is damaged")) {
      m_result.claims.front().objection = fmt::format("what it signs admits nothing: {}", objection);
    }
  }

  // Returns why the evidence gives no file, if so.
  std::string add_claims(Evidence evidence, const RelativePath& document) {
    const std::string objection = objection_to_whole(evidence);
    if (objection.empty()) {
      m_result.signer = evidence.signature.signer;
      apply_demands(evidence, m_trust.demands);
    }
    const SignedStatement whole = evidence.as_statement();
    const std::size_t first = m_result.claims.size();
    for (const Artifact& artifact : evidence.artifacts) {
      m_shared = {{.statement = artifact.statements.empty() ? whole.id : artifact.statements.front()->id,
                   .release = release_of(artifact.provenance, artifact.identity)}};
      m_shared.statement = artifact.event.empty() ? m_shared.statement : artifact.event;
      m_shared.objection = objection;
      if (objection.empty() && artifact.is_untrusted) {
        m_shared.objection =
            artifact.refusal.empty() ? "no trusted key has signed that part of it" : artifact.refusal;
      }
      add_artifact(artifact, traits_of(evidence.format), document);
    }
    if (traits_of(evidence.format).lists_indexes && objection.empty() && m_shared.objection.empty()) {
      add_packages(evidence, document.parent());
    }
    const std::span<const PlacedClaim> added = std::span(m_result.claims).subspan(first);
    if (!objection.empty() || added.empty()) {
      return objection.empty() ? "it gives no file by name and digest" : objection;
    }
    return std::ranges::any_of(added, [](const PlacedClaim& one) { return one.objection.empty(); })
               ? ""
               : added.front().objection;
  }

  void add_artifact(const Artifact& artifact, const FormatTraits& format, const RelativePath& document) {
    const RelativePath folder = document.parent();
    if (artifact.download && !artifact.download->path.is_top()) {
      add_named(artifact.download->path.bytes(), folder, artifact.digests, format.lists_indexes);
    } else {
      add_named(claimed_name(artifact.name), folder, artifact.digests);
      add_named(claimed_name(artifact.file_name), folder, artifact.digests);
      if (artifact.identity && format.listing != Listing::subjects &&
          artifact.name != artifact.identity->text()) {
        add_named(artifact.identity->text(), folder, artifact.digests);
      }
    }
    for (const ListedFile& file : artifact.files) {
      // A sidecar is about the file beside it, whatever that was called on the machine that built it.
      const bool is_sidecar =
          artifact.files.size() == 1 && document.name().starts_with(fmt::format("{}.", file.path.name()));
      if (file.is_unnamed && !file.path.is_top()) {
        add("", ClaimPlace::of(folder / file.path), file.digests);
      } else if (is_sidecar || (!file.is_absolute && file.steps_up == 0)) {
        add_named(claimed_name(is_sidecar ? file.path.name() : file.path.bytes()), folder, file.digests);
      }
    }
  }

  // A Debian Release leads through its indexes to the packages. apt also asks for an index by its digest.
  void add_packages(const Evidence& release, const RelativePath& folder) {
    for (const Artifact& index : release.artifacts) {
      for (const DigestView digest : index.digests.members()) {
        const std::string algorithm =
            digest.algorithm.family() == Family::md5 ? "MD5Sum" : "SHA" + digest.algorithm.name().substr(3);
        const RelativePath copy =
            index.download->path.parent() / fmt::format("by-hash/{}/{}", algorithm, to_hex(digest.bytes));
        add_named(copy.bytes(), folder, index.digests, true);
      }
    }
    for (const Artifact& package :
         follow_indexes(release, folder, m_store, Follow::all_indexes, {}).artifacts) {
      const RelativePath& path = package.download->path;
      if (!package.identity && folder.contains(path)) {
        continue;  // An index.
      }
      add(path.relative_to(common_folder(folder / "Release", path)).bytes(), ClaimPlace::of(path),
          package.digests);
    }
  }

  void add_named(const std::string& name, const RelativePath& folder, const DigestSet& digests,
                 bool leads_on = false) {
    if (name.starts_with("pkg:")) {
      Download download = download_of(Purl::parse(name).parts());
      download.names.push_back(download.shared_name);
      for (const std::string& key : download.names) {
        add(name, {folder, key}, key.empty() ? DigestSet() : digests);
      }
    } else if (!name.empty()) {
      add(name, ClaimPlace::of(folder / name), digests, leads_on);
    }
  }

  void add(std::string name, ClaimPlace place, const DigestSet& digests, bool leads_on = false) {
    PlacedClaim claim = m_shared;
    claim.name = std::move(name);
    claim.digests = vouching_digests(digests);
    claim.place = std::move(place);
    claim.leads_on = leads_on;
    if (claim.objection.empty() && claim.digests.empty()) {
      claim.objection = "it gives only weak digests, or those of a tree";
    }
    if (!digests.empty() && (claim.objection.empty() || ++m_refused <= most_refused_claims)) {
      m_result.claims.push_back(std::move(claim));
    }
  }

  const RelativePath& m_path;
  const StoreFiles& m_store;
  const LoadedTrust& m_trust;
  StoreEvidence m_result;
  PlacedClaim m_shared;  // What the claims of the present artifact have in common.
  std::size_t m_refused = 0;
};

}  // namespace

std::optional<RelativePath> ClaimPlace::file() const {
  if (contains(key, '/')) {
    return std::nullopt;
  }
  return if_input_allows([&] { return folder / key; });
}

std::optional<RelativePath> file_signed_by(const RelativePath& signature) {
  const std::string_view name = signature.name();
  for (const std::string_view suffix : signature_suffixes) {
    if (const std::string_view stem = name.substr(0, name.size() - suffix.size());
        name.ends_with(suffix) && stem.find_first_not_of('.') != std::string_view::npos) {
      return signature.parent() / stem;
    }
  }
  return std::nullopt;
}

bool is_named_like_evidence(const RelativePath& path) {
  return must_be_evidence(path) || path.name().ends_with(".json") || path.name().ends_with(".jsonl");
}

std::optional<StoreEvidence> read_store_evidence(const RelativePath& path, const StoreFiles& store,
                                                 const StoreFileOpener& open, const LoadedTrust& trust,
                                                 Progress& progress) {
  std::string bytes = store.read(path);
  if (!must_be_evidence(path) && !may_hold_signature(bytes)) {
    return std::nullopt;
  }
  StoreEvidenceReader reader(path, store, trust);
  try {
    const auto signed_path = bytes.size() <= limits::signature_bytes ? file_signed_by(path) : std::nullopt;
    if (!signed_path || !reader.read_signature(bytes, *signed_path, open, progress)) {
      reader.read_document(std::move(bytes));
    }
  } catch (const Error& error) {
    rethrow_unless_about_evidence(error);
    StoreEvidence& result = reader.result();
    result.role = EvidenceRole::refused;
    result.objection =
        fmt::format("{}: {}", error.failure() == Failure::malformed ? "it is damaged" : "it cannot be used",
                    error.what());
    std::ranges::for_each(result.claims, [&](PlacedClaim& claim) { claim.objection = result.objection; });
  }
  return std::move(reader.result());
}

std::optional<StoreEvidence> read_manifest_as_evidence(std::string_view bytes) {
  return if_input_allows([&] {
    StoreEvidence evidence{.objection = "no signed evidence gives its digest"};
    for (const remote::oci::Descriptor& part : remote::oci::ImageManifest::parse(bytes).all()) {
      const DigestSet digest = remote::oci::digest_named(part.digest);
      evidence.claims.push_back({{.digests = digest}, ClaimPlace::of_blob(digest)});
    }
    return evidence;
  });
}

}  // namespace digestry::evidence
