#include "digestry/evidence/formats/packages/downloads.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {

PinnedPackage::PinnedPackage(Purl::Parts named)
    : parts(std::move(named)),
      identity(if_input_allows([&] { return Purl(parts); })),
      shown(identity ? identity->text() : fmt::format("{} {}", parts.name, parts.version)) {}

Download PinnedPackage::download(std::string_view location) const {
  return download_of(parts, file_name_in_url(location));
}

void DownloadList::count_entry() {
  if (++m_entries > limits::listed_packages) {
    throw Error(Failure::limit, "it has more entries than the limit of {}",
                with_commas(limits::listed_packages));
  }
}

void DownloadList::add(const PinnedPackage& package, Download download, DigestSet digests) {
  if (digests.empty()) {
    pass_over(package, "it has no digest");
    return;
  }
  count_entry();
  download.package = download.package.empty() ? package.shown : download.package;
  const std::string& name = download.names.front();
  if (m_seen
          .insert(fmt::format("{}\n{}\n{}\n{}\n{}\n{}", package.shown, download.source, download.local_path,
                              download.path.bytes(), join(download.names, "\n"), digests.packed()))
          .second) {
    const std::string& shown = download.path.is_top() ? name : download.path.bytes();
    m_evidence.artifacts.push_back({.name = name.starts_with('/') ? package.shown : shown,
                                    .role = ArtifactRole::within,
                                    .identity = package.identity,
                                    .digests = std::move(digests),
                                    .download = std::move(download)});
  }
}

void DownloadList::pass_over(const PinnedPackage& package, std::string_view why) {
  count_entry();
  // To bound the memory, a package may be counted twice once there are this many.
  constexpr std::size_t most_remembered = 100'000;
  if (m_passed_over.size() < most_remembered ? m_passed_over.insert(package.shown).second
                                             : !m_passed_over.contains(package.shown)) {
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

std::string local_path_in(std::string_view location) {
  location = location.substr(0, location.find('#'));
  if (consume(location, "file://")) {
    return percent_decode(location).value_or(std::string(location));
  }
  return std::string(consume(location, "file:") || !contains(location, ':') ? location : "");
}

std::vector<DigestSet> strongest_digests(std::string_view integrity) {
  std::vector<DigestSet> strongest;
  std::size_t largest = 0;
  for (const std::string_view word : split_words(integrity)) {
    const std::string_view name = word.substr(0, word.find('-'));
    const auto algorithm = name.size() < word.size() ? hash_function_named(name) : std::nullopt;
    const auto bytes = algorithm ? from_base64(word.substr(name.size() + 1, word.find('?') - name.size() - 1))
                                 : std::nullopt;
    if (!bytes || bytes->size() != algorithm->size()) {
      throw Error(Failure::malformed, "'{}' is not an algorithm and its digest in base64", word);
    }
    if (bytes->size() > std::exchange(largest, std::max(largest, bytes->size()))) {
      strongest.clear();
    }
    if (bytes->size() == largest) {
      strongest.emplace_back(*algorithm, *bytes);
    }
  }
  return strongest;
}

std::uint64_t listed_size(std::string_view text) {
  const auto size = parse_unsigned(text);
  if (!size) {
    throw Error(Failure::malformed, "'{}' is not a size", text);
  }
  return *size;
}

Download download_at(const RelativePath& path, std::optional<std::uint64_t> size,
                     const Purl::Parts& package) {
  Download download = download_of(package, path.name());
  download.package = path.bytes();
  download.folders = {path.parent().bytes()};
  download.path = path;
  download.size = size;
  return download;
}

std::string address_under(std::string_view base, std::string_view name) {
  return fmt::format("{}{}{}", base, base.empty() || base.ends_with('/') ? "" : "/", name);
}

}  // namespace digestry::evidence
