#include "digestry/service/importing.hpp"

#include <algorithm>

#include "digestry/base/encoding.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry {
namespace {

DigestSet known_members(const DigestSet& digests) {
  return DigestSet::unpack(digests.packed());
}

void add_verification_code(const VerificationCode& code, const Manifest& files, DigestSet& digests) {
  const bool can_recompute =
      !files.entries().empty() && std::ranges::all_of(files.entries(), [&](const Entry& entry) {
        return entry.version.digests.has(code.algorithm.per_file());
      });
  if (can_recompute && digest_tree(files, {code.algorithm}, code.excluded).at(code.algorithm) != code.bytes) {
    throw Error(Failure::malformed, "its verification code does not follow from its own checksums");
  }
  if (!digests.has(code.algorithm)) {
    digests.add(code.algorithm, code.bytes);
  }
}

Subject claimed_subject(const Artifact& artifact) {
  Subject subject{.name = artifact.name, .version = {.digests = known_members(artifact.digests)}};
  std::vector<Entry> entries;
  bool is_whole = true;
  for (const ListedFile& file : artifact.files) {
    if (file.path.is_top()) {
      subject.version.digests.add(known_members(file.digests));
    } else if (file.digests.packed().empty()) {
      is_whole = false;
    } else {
      entries.push_back({file.path, {.digests = known_members(file.digests)}});
    }
  }
  subject.manifest = Manifest(std::move(entries));
  DigestSet& digests = subject.version.digests;
  digests.add(is_whole ? listing_digests(subject.manifest) : DigestSet());
  if (artifact.code && !artifact.code->bytes.empty()) {
    add_verification_code(*artifact.code, is_whole ? subject.manifest : Manifest(), digests);
  }
  if (!subject.manifest.entries().empty() ||
      std::ranges::any_of(digests.algorithms(), &Algorithm::is_of_many_files)) {
    subject.version.mode = FileMode::directory();
  }
  return subject;
}

}  // namespace

ImportRequest import_request(const Evidence& evidence, std::string document_name,
                             std::string_view document_sha256, const std::optional<Purl>& identity) {
  ImportRequest request{.provenance = {evidence.format, std::move(document_name), to_hex(document_sha256),
                                       evidence.signature.is_valid() ? evidence.signature.signer : "",
                                       evidence.event}};
  for (const Artifact& artifact : evidence.artifacts) {
    Subject subject = at_place(artifact.name, [&] { return claimed_subject(artifact); });
    if (!artifact.is_untrusted && !(subject.version.digests.empty() && subject.manifest.entries().empty())) {
      request.vouchers.push_back({std::move(subject), artifact.identity ? artifact.identity : identity});
    }
  }
  if (request.vouchers.empty()) {
    throw Error(Failure::absent, "{}",
                evidence.format == Format::epcis
                    ? "an EPCIS document vouches for no artifact; watch its directory to index its events"
                    : "holds no digest by an algorithm that digestry knows");
  }
  return request;
}

}  // namespace digestry
