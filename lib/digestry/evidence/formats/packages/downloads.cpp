#include "digestry/evidence/formats/packages/downloads.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {

PinnedPackage::PinnedPackage(const Purl::Parts& parts)
    : identity(if_input_allows([&] { return Purl(parts); })),
      shown(identity ? identity->text() : fmt::format("{} {}", parts.name, parts.version)) {}

void check_entry_count(std::size_t count) {
  if (count > limits::listed_packages) {
    throw Error(Failure::limit, "it has more entries than the limit of {}",
                with_commas(limits::listed_packages));
  }
}

bool DownloadList::is_new(std::string key) {
  const bool is_first = m_seen.insert(std::move(key)).second;
  check_entry_count(m_seen.size());
  return is_first;
}

void DownloadList::add(const PinnedPackage& package, Download download, DigestSet digests) {
  if (digests.empty()) {
    pass_over(package, "it has no digest");
    return;
  }
  download.package = download.package.empty() ? package.shown : download.package;
  const std::string& name = download.names.front();
  if (is_new(fmt::format("{}\n{}\n{}\n{}", package.shown, download.path.bytes(), join(download.names, "\n"),
                         digests.packed()))) {
    const std::string& shown = download.path.is_top() ? name : download.path.bytes();
    m_evidence.artifacts.push_back({.name = name.starts_with('/') ? package.shown : shown,
                                    .role = ArtifactRole::within,
                                    .identity = package.identity,
                                    .digests = std::move(digests),
                                    .download = std::move(download)});
  }
}

void DownloadList::pass_over(const PinnedPackage& package, std::string_view why) {
  if (is_new(package.shown)) {
    m_evidence.pass_over(
        {Skip::no_digest, package.shown, std::string(why), package.identity ? package.shown : ""});
  }
}

DigestSet prefixed_digest(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) {
    throw Error(Failure::malformed, "'{}' is not ALGORITHM:HEX", text);
  }
  return pinned_digest(text.substr(0, colon), text.substr(colon + 1));
}

std::string_view without_quotes(std::string_view text) {
  return text.size() >= 2 && text.starts_with('"') && text.ends_with('"') ? text.substr(1, text.size() - 2)
                                                                          : text;
}

}  // namespace digestry::evidence
