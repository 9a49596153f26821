#pragma once

#include <unordered_set>

#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"

// What the readers of lockfiles and package indexes share.
namespace digestry::evidence {

// A package as an entry names it. It has no identity if its name makes no package URL.
struct PinnedPackage {
  explicit PinnedPackage(Purl::Parts named);

  // `location` is the file's name, path or URL, if the entry has one.
  Download download(std::string_view location = {}) const;

  Purl::Parts parts;
  std::optional<Purl> identity;
  std::string shown;
};

class DownloadList {
 public:
  explicit DownloadList(Format format) : m_evidence{format} {}

  // Once, however often it is listed. Without a digest it is passed over.
  void add(const PinnedPackage& package, Download download, DigestSet digests);
  // The same for the digests that `read` gives, which may be damaged.
  template <typename Read>
  void add_read(const PinnedPackage& package, Download download, Read read) {
    DigestSet digests = digests_of_entry(package.shown, m_evidence, read);
    add(package, std::move(download), std::move(digests));
  }
  void pass_over(const PinnedPackage& package, std::string_view why);
  Evidence& evidence() { return m_evidence; }
  Evidence finish() { return std::move(m_evidence); }

 private:
  // Throws if there are too many. An entry takes far more memory than its few bytes of text.
  void count_entry();

  Evidence m_evidence;
  std::unordered_set<std::string> m_seen;
  std::unordered_set<std::string> m_passed_over;
  std::size_t m_entries = 0;
};

// "sha256:HEX". An unknown algorithm is kept as foreign.
DigestSet prefixed_digest(std::string_view text);
// Of Subresource Integrity. As npm does, it goes by the strongest algorithm alone. Several digests by that
// one are alternatives.
std::vector<DigestSet> strongest_digests(std::string_view integrity);

// For the file at `path` of a store, or of the folder that an index is about.
Download download_at(const RelativePath& path, std::optional<std::uint64_t> size,
                     const Purl::Parts& package = {});

// Throws unless it is digits alone.
std::uint64_t listed_size(std::string_view text);

std::string_view without_quotes(std::string_view text);
// The path in "file:vendor/a.tgz" or "./vendor/a.tgz". Empty for any other URL.
std::string local_path_in(std::string_view location);

// Debian's three kinds of index. Each file that one lists is an artifact with a Download.
Evidence read_debian_packages(std::string_view text);
Evidence read_debian_sources(std::string_view text);
Evidence read_debian_release(std::string_view text);

// Where an index says that a file lies. The base may be empty, and may lack its last slash.
std::string address_under(std::string_view base, std::string_view name);

}  // namespace digestry::evidence
