#include "digestry/evidence/model/pairing.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/archive/archive_format.hpp"

namespace digestry::evidence {
namespace {

std::string without_scheme(std::string_view name) {
  // Witness puts the type of its attestation in front, as in "https://witness.dev/…/file:dist/app".
  if (const std::size_t mark = name.find("/file:"); mark != std::string_view::npos) {
    name.remove_prefix(mark + 1);
  }
  const bool is_url = name.find("://") != std::string_view::npos || name.starts_with("file:/");
  if (!consume(name, "file:") && is_url) {
    name.remove_prefix(name.find("://") + 2);
    name = name.substr(0, name.find_first_of("?#"));
  }
  return (is_url ? percent_decode(name) : std::nullopt).value_or(std::string(name));
}

std::size_t shared_ending(const RelativePath& a, const RelativePath& b) {
  if (a.name() != b.name() || a.is_top()) {
    return 0;
  }
  const std::vector<std::string_view> one = split(a.bytes(), '/');
  const std::vector<std::string_view> other = split(b.bytes(), '/');
  return std::mismatch(one.rbegin(), one.rend(), other.rbegin(), other.rend()).first - one.rbegin();
}

}  // namespace

RelativePath path_in_name(std::string_view name) {
  if (name.starts_with("pkg:") || name == "_" || name.find('\0') != std::string_view::npos) {
    return {};
  }
  std::string text = without_scheme(name);
  std::ranges::replace(text, '\\', '/');
  std::erase(text, '\0');
  std::string path;
  for (const std::string_view part : split(text, '/')) {
    if (part == "..") {
      path.clear();
    } else if (!part.empty()) {
      path.append(part).append("/");
    }
  }
  return RelativePath(path);
}

std::string_view ending_of(const RelativePath& path, std::size_t count) {
  const std::string_view bytes = path.bytes();
  std::size_t slash = bytes.size();
  for (; count > 0 && slash != std::string_view::npos; --count) {
    slash = bytes.rfind('/', slash - 1);
  }
  return bytes.substr(slash + 1);
}

std::string loose_file_name(const RelativePath& path) {
  return ascii_lower(trim(path.name().substr(path.name().rfind('\\') + 1)));
}

bool is_tree_named(std::string_view own_name, const RelativePath& claimed) {
  if (claimed.is_top() || !consume(own_name, claimed.name())) {
    return false;
  }
  consume(own_name, ".tar");
  return own_name.empty() ||
         (own_name.rfind('.') == 0 && is_named_like_archive(fmt::format("x.tar{}", own_name)));
}

std::vector<std::size_t> names_that_fit(std::span<const RelativePath> names, const RelativePath& file) {
  std::vector<std::size_t> best;
  std::pair<std::size_t, bool> best_fit{1, false};
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::size_t shared = shared_ending(names[i], file);
    const std::pair fit{shared, shared > 0 && shared == names[i].depth()};
    if (fit > best_fit) {
      best.clear();
      best_fit = fit;
    }
    if (fit == best_fit) {
      best.push_back(i);
    }
  }
  if (!best.empty() || file.is_top()) {
    return best;
  }
  const std::string loose = loose_file_name(file);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!names[i].is_top() && loose_file_name(names[i]) == loose) {
      best.push_back(i);
    }
  }
  return best;
}

bool is_about_package(const Purl& stated, const Purl& demanded) {
  Purl::Parts parts = stated.parts();
  for (const char* const key :
       {"checksum", "download_url", "file_name", "vcs_url", "resource", "resource_version"}) {
    if (!demanded.parts().qualifiers.contains(key)) {
      parts.qualifiers.erase(key);
    }
  }
  if (demanded.parts().subpath.empty() && parts.subpath == "go.mod") {
    parts.subpath.clear();
  }
  return Purl(std::move(parts)) == demanded;
}

}  // namespace digestry::evidence
