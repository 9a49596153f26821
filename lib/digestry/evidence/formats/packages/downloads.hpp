#pragma once

#include <unordered_set>

#include "digestry/evidence/model/evidence.hpp"

// What the readers of lockfiles and package indexes share.
namespace digestry::evidence {

// A package as an entry names it. It has no identity if its name makes no package URL.
struct PinnedPackage {
  explicit PinnedPackage(const Purl::Parts& parts);

  std::optional<Purl> identity;
  std::string shown;
};

class DownloadList {
 public:
  explicit DownloadList(Format format) : m_evidence{format} {}

  // Once, however often it is listed. Without a digest it is passed over.
  void add(const PinnedPackage& package, Download download, DigestSet digests);
  void pass_over(const PinnedPackage& package, std::string_view why);
  Evidence& evidence() { return m_evidence; }
  Evidence finish() { return std::move(m_evidence); }

 private:
  Evidence m_evidence;
  std::unordered_set<std::string> m_seen;
};

// "sha256:HEX". An unknown algorithm is kept as foreign.
DigestSet prefixed_digest(std::string_view text);
std::string_view without_quotes(std::string_view text);
// The last part of a URL or a path, decoded.
std::string file_name_in_url(std::string_view url);

// Stands in a Download's names for any wheel or source archive of that release.
std::string python_release_key(std::string_view name, std::string_view version);
// The key for one such file, however its project's name is spelled. Any other name stays as it is.
std::string python_file_key(std::string_view file_name);
// The names under which a Download may speak of a file: its own, and those keys.
std::vector<std::string> download_keys(std::string_view file_name);

// Debian's three kinds of index. Each file that one lists is an artifact with a Download.
Evidence read_debian_packages(std::string_view text);
Evidence read_debian_sources(std::string_view text);
Evidence read_debian_release(std::string_view text);

}  // namespace digestry::evidence
