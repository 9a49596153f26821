#pragma once

#include <unordered_set>

#include "digestry/evidence/model/package_files.hpp"

// What the readers of lockfiles and package indexes share.
namespace digestry::evidence {

// A package as an entry names it. It has no identity if its name makes no package URL.
struct PinnedPackage {
  explicit PinnedPackage(const Purl::Parts& parts);

  std::optional<Purl> identity;
  std::string shown;
};

// Throws if there are too many. An entry takes far more memory than its few bytes of text, so a reader that
// gathers entries before it lists them calls this too.
void check_entry_count(std::size_t count);

class DownloadList {
 public:
  explicit DownloadList(Format format) : m_evidence{format} {}

  // Once, however often it is listed. Without a digest it is passed over.
  void add(const PinnedPackage& package, Download download, DigestSet digests);
  void pass_over(const PinnedPackage& package, std::string_view why);
  Evidence& evidence() { return m_evidence; }
  Evidence finish() { return std::move(m_evidence); }

 private:
  bool is_new(std::string key);

  Evidence m_evidence;
  std::unordered_set<std::string> m_seen;
};

// "sha256:HEX". An unknown algorithm is kept as foreign.
DigestSet prefixed_digest(std::string_view text);
std::string_view without_quotes(std::string_view text);

// Debian's three kinds of index. Each file that one lists is an artifact with a Download.
Evidence read_debian_packages(std::string_view text);
Evidence read_debian_sources(std::string_view text);
Evidence read_debian_release(std::string_view text);

}  // namespace digestry::evidence
