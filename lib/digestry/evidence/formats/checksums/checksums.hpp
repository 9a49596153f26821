#pragma once

#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/tree/change.hpp"

namespace digestry::evidence {

// GNU, BSD and OpenSSL lines, a bare digest, and what certutil and PowerShell print; also inside a PGP
// clearsigned text.
Evidence read_checksums(std::string_view text, const ChecksumHints& hints);

// A digest in any spelling, as a claim about whatever the subject is. `algorithm` is for bare hex.
Evidence read_digest_as_evidence(std::string_view text, std::optional<Algorithm> algorithm,
                                 const Acceptance& acceptance);

// The hash function that a file's name stands for, as in "SHA512SUMS", "b2sums.txt" and "app.tar.gz.sha256".
std::optional<Algorithm> checksum_algorithm_by_name(std::string_view file_name);

// As sha256sum and its kin print them, or with `is_tagged` as they do for --tag.
std::string write_checksums(const Manifest& files, const Algorithms& wanted, bool is_tagged);

// The reviewed files of a release, as the lines of sha256sum. That program has no line for a symbolic link,
// so one stands behind "# link ", with the digest of its target's text. The list is of what the changes lead
// to.
std::string write_expected_list(std::span<const Change> changes);
// Throws, naming the line, unless each is such a line, a comment or blank.
std::vector<Entry> read_expected_list(std::string_view text);

// What a store says of its own files. All paths are from the top of the store.

// A sidecar such as "app.jar.sha256", or a list such as "SHA256SUMS".
bool is_named_like_checksums(const RelativePath& path);

// The claims of such a file. Throws if it is no checksum file.
std::vector<ListedFile> read_self_description(const RelativePath& path, std::string bytes);

// Whether such a file would be expected to speak of `other`, if it could be read.
bool may_describe(const RelativePath& path, const RelativePath& other);

// The digest in a name such as "blobs/sha256/<hex>", "sha256.<hex>" or "sha256/ab/<hex>/data". Empty for
// other names.
DigestSet digest_in_name(const RelativePath& path);

// Those of the lines that are checksums, as claims that nobody has signed.
void add_unsigned_checksums(Evidence& evidence, std::vector<std::string_view> lines,
                            const ChecksumHints& hints);

}  // namespace digestry::evidence
