#include "digestry/evidence/formats/packages/downloads.hpp"

#include <algorithm>
#include <cctype>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

std::string normal_python_name(std::string_view name) {
  std::string normal;
  for (const char letter : ascii_lower(name)) {
    if (std::string_view("-_.").find(letter) == std::string_view::npos) {
      normal += letter;
    } else if (!normal.ends_with('-')) {
      normal += '-';
    }
  }
  return normal;
}

// To PEP 440, "v1.0.0-RC.1" is "1rc1".
std::string normal_python_version(std::string_view version) {
  const std::string lower = ascii_lower(version.substr(version.starts_with('v') ? 1 : 0));
  const std::size_t end = std::min(lower.find_first_not_of("0123456789.!"), lower.size());
  std::vector<std::string> numbers;
  for (const std::string_view number : split(std::string_view(lower).substr(0, end), '.')) {
    numbers.emplace_back(number.substr(std::min(number.find_first_not_of('0'), number.size())));
  }
  while (!numbers.empty() && numbers.back().empty()) {
    numbers.pop_back();
  }
  std::string rest = lower.substr(end);
  if (rest.size() > 1 && rest[0] == '-' && std::isdigit(static_cast<unsigned char>(rest[1])) != 0) {
    rest.insert(0, "post");
  }
  std::erase_if(rest, [](char letter) { return letter == '.' || letter == '-' || letter == '_'; });
  return join(numbers, ".") + rest;
}

}  // namespace

PinnedPackage::PinnedPackage(const Purl::Parts& parts)
    : identity(if_input_allows([&] { return Purl(parts); })),
      shown(identity ? identity->text() : fmt::format("{} {}", parts.name, parts.version)) {}

void DownloadList::add(const PinnedPackage& package, Download download, DigestSet digests) {
  if (digests.empty()) {
    pass_over(package, "it has no digest");
    return;
  }
  download.package = download.package.empty() ? package.shown : download.package;
  const std::string& name = download.names.front();
  if (m_seen
          .insert(fmt::format("{}\n{}\n{}\n{}", package.shown, download.path.bytes(),
                              join(download.names, "\n"), digests.packed()))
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
  if (m_seen.insert(package.shown).second) {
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

std::string file_name_in_url(std::string_view url) {
  url = url.substr(0, url.find_first_of("?#"));
  url.remove_prefix(url.find_last_of("/\\:") + 1);
  const std::string name = percent_decode(url).value_or(std::string(url));
  return name.substr(name.rfind('/') + 1);
}

// It starts with a slash, as no file's name can.
std::string python_release_key(std::string_view name, std::string_view version) {
  return fmt::format("/{}/{}", normal_python_name(name), normal_python_version(version));
}

std::string python_file_key(std::string_view file_name) {
  const bool is_wheel = file_name.ends_with(".whl");
  const std::size_t dash = is_wheel ? file_name.find('-') : file_name.rfind('-');
  if (dash == std::string_view::npos ||
      !(is_wheel || file_name.ends_with(".tar.gz") || file_name.ends_with(".zip"))) {
    return std::string(file_name);
  }
  return fmt::format("/{}{}", normal_python_name(file_name.substr(0, dash)), file_name.substr(dash));
}

std::vector<std::string> download_keys(std::string_view file_name) {
  std::vector<std::string> keys{std::string(file_name)};
  if (std::string key = python_file_key(file_name); key != file_name) {
    keys.push_back(std::move(key));
  }
  for (const std::string_view ending : {".whl", ".egg", ".tar.gz", ".zip", ".tar.bz2", ".tar.xz", ".tgz"}) {
    const std::string_view stem =
        file_name.substr(0, file_name.ends_with(ending) ? file_name.size() - ending.size() : 0);
    const bool has_tags = ending == ".whl" || ending == ".egg";
    // A source archive's name may have dashes of its own.
    for (std::size_t dash = stem.find('-'); dash != std::string_view::npos;
         dash = has_tags ? std::string_view::npos : stem.find('-', dash + 1)) {
      const std::string_view version =
          stem.substr(dash + 1, has_tags ? stem.find('-', dash + 1) - dash - 1 : stem.size());
      keys.push_back(python_release_key(stem.substr(0, dash), version));
      if (const std::size_t local = version.find('+'); local != std::string_view::npos) {
        // "==2.0" takes "2.0+cpu".
        keys.push_back(python_release_key(stem.substr(0, dash), version.substr(0, local)));
      }
    }
  }
  return keys;
}

}  // namespace digestry::evidence
