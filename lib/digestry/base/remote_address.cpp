#include "digestry/base/remote_address.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"

namespace digestry::inline base {
namespace {

constexpr char odd_name_mark = '\xff';
constexpr char nul_in_key = '\xfe';

std::pair<std::string, RelativePath> split_bucket_address(std::string_view rest) {
  consume(rest, "s3://");
  const std::string_view bucket = rest.substr(0, rest.find('/'));
  if (!has_only(bucket, "._-") || bucket.starts_with('.')) {
    throw Error(Failure::usage, "a bucket's address is s3://BUCKET/PREFIX, with no login or host in it");
  }
  std::string_view key = rest.substr(std::min(bucket.size() + 1, rest.size()));
  key.remove_suffix(key.ends_with('/') ? 1 : 0);
  return {fmt::format("s3://{}", bucket), key.empty() ? RelativePath() : RelativePath::of_key(key)};
}

bool is_host_and_port(std::string_view text) {
  return has_only(text, ".-_:[]") && !text.starts_with('-');
}

// With both a tag and a digest, the digest counts.
std::pair<std::string, RelativePath> split_registry_address(std::string_view rest) {
  consume(rest, "oci://");
  rest.remove_suffix(rest.ends_with('/') ? 1 : 0);
  const std::size_t slash = std::min(rest.find('/'), rest.size());
  const std::size_t mark = rest.find_first_of(":@", slash);
  const std::size_t end = std::min(mark, rest.size());
  const std::size_t digest = rest.find('@', slash);
  const std::string_view reference =
      mark == std::string_view::npos ? ""
                                     : rest.substr((digest == std::string_view::npos ? mark : digest) + 1);
  std::string repository(rest.substr(std::min(slash + 1, end), end - std::min(slash + 1, end)));
  if (rest.ends_with("/*") && mark == std::string_view::npos) {
    repository.back() = 'x';
  }
  if (!is_host_and_port(rest.substr(0, slash)) || !is_repository_name(repository) ||
      (mark != std::string_view::npos &&
       !(digest == std::string_view::npos ? is_tag(reference) : is_blob_digest(reference)))) {
    throw Error(Failure::usage,
                "a registry's address is oci://HOST/REPOSITORY, perhaps with :TAG or @sha256:HEX, or "
                "oci://HOST/*, and with no login in it");
  }
  return {fmt::format("oci://{}", rest.substr(0, end)), RelativePath(reference)};
}

std::string_view registry_of(std::string_view store) {
  return store.substr(0, store.find('/', std::string_view("oci://").size()) + 1);
}

std::string join_registry_address(const std::string& store, const RelativePath& path) {
  if (store.ends_with('*')) {
    return std::string(registry_of(store)) + path.bytes();
  }
  return store + (path.bytes().find(':') == std::string::npos ? ':' : '@') + path.key();
}

std::string join_bucket_address(const std::string& store, const RelativePath& path) {
  return store + '/' + path.key();
}

std::pair<std::string, RelativePath> split_web_address(std::string_view address) {
  const UrlParts url = split_url(address);
  if (url.login || !is_host_and_port(url.authority) || !parse_unsigned(url.port.value_or("0"))) {
    throw Error(Failure::usage,
                "a web address is https://HOST/PATH, with no login in it; put a login into ~/.netrc");
  }
  const std::string_view target = url.rest.substr(0, url.rest.find('#'));
  const std::string path = percent_decode(target).value_or(std::string(target));
  if (target.find('?') != std::string_view::npos || path.find('\0') != std::string::npos ||
      std::ranges::count(split(path, '/'), "..") > 0) {
    throw Error(Failure::usage, "this web address cannot have a query, or '..' in its path");
  }
  const bool has_usual_port = url.port == (url.scheme == "https" ? "443" : "80");
  return {fmt::format("{}://{}", url.scheme, ascii_lower(has_usual_port ? url.host : url.authority)),
          RelativePath("." + path)};
}

std::string join_web_address(const std::string& store, const RelativePath& path) {
  return store + '/' + percent_encode(path.bytes(), "/@:,=");
}

std::pair<std::string, RelativePath> split_git_address(std::string_view address) {
  const UrlParts url = split_url(address);
  const bool has_secret =
      url.login && (url.scheme != "git+ssh" || !has_only(*url.login, "._-") || url.login->starts_with('-'));
  if (has_secret || !is_host_and_port(url.authority) || !parse_unsigned(url.port.value_or("0")) ||
      !has_only(url.rest, "/._-~%+@:,=")) {
    throw Error(Failure::usage,
                "a remote repository's address is git+https://HOST/PATH or git+ssh://USER@HOST/PATH, with no "
                "password or query in it; git's own credentials are used");
  }
  return {std::string(address.substr(0, address.find_last_not_of('/') + 1)), RelativePath()};
}

constexpr auto address_syntaxes = std::to_array<AddressSyntax>({
    {"s3", "s3://BUCKET/PREFIX", split_bucket_address, join_bucket_address},
    {"oci", "oci://HOST/REPOSITORY", split_registry_address, join_registry_address},
    {"https", "https://HOST/PATH", split_web_address, join_web_address},
    {"http", "", split_web_address, join_web_address},
    {"git+https", "git+https://HOST/PATH", split_git_address, join_bucket_address},
    {"git+http", "", split_git_address, join_bucket_address},
    {"git+ssh", "git+ssh://HOST/PATH", split_git_address, join_bucket_address},
});

bool starts_with_letter(std::string_view text) {
  return !text.empty() && has_only(text.substr(0, 1), "") && (text.front() < '0' || text.front() > '9');
}

// Digests and package URLs have schemes too, and base64 may start with a slash. One letter is no scheme.
bool is_address_scheme(std::string_view text) {
  return text.size() > 1 && starts_with_letter(text) && has_only(text, "+-._") && text != "h1" &&
         text != "ni" && text != "pkg";
}

// USER@HOST:PATH. A name such as app@1.0:x has a version where the host would be.
bool is_scp_address(std::string_view text) {
  const std::size_t at_sign = text.find('@');
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos || at_sign > colon || !has_only(text.substr(0, at_sign), "._-")) {
    return false;
  }
  const std::string_view host = text.substr(at_sign + 1, colon - at_sign - 1);
  return host.starts_with('[') ||
         (has_only(host, "._-") && (starts_with_letter(host) || std::ranges::count(host, '.') >= 3));
}

// HOST/REPOSITORY:TAG or HOST/REPOSITORY@DIGEST, which is how docker names an image.
bool is_image_reference(std::string_view text) {
  const std::size_t slash = text.find('/');
  const std::size_t mark = text.find_first_of(":@", slash);
  if (mark == std::string_view::npos) {
    return false;
  }
  const std::string_view host = text.substr(0, text.find_first_of(":/"));
  const std::string_view port = text.substr(host.size(), slash - host.size());
  const std::size_t digest = text.find('@', mark);
  return has_only(host, ".-") && !host.starts_with('.') &&
         (host == "localhost" || host.find('.') != std::string_view::npos) &&
         port.find_first_not_of("0123456789", 1) == std::string_view::npos &&
         (digest == std::string_view::npos ? is_tag(text.substr(mark + 1))
                                           : is_blob_digest(text.substr(digest + 1)));
}

// As skopeo and podman name an image that is in no registry.
bool has_image_transport(std::string_view text) {
  constexpr auto transports = std::to_array<std::string_view>(
      {"oci-archive:", "docker-archive:", "docker-daemon:", "containers-storage:"});
  return std::ranges::any_of(transports, [&](std::string_view one) { return text.starts_with(one); });
}

// Such as s3:/bucket, s3:bucket or https//host.
bool is_mistyped_address(std::string_view text) {
  const std::string scheme = ascii_lower(text.substr(0, text.find_first_of(":/")));
  const std::string_view rest = text.substr(scheme.size());
  const bool is_familiar = std::ranges::count(address_syntaxes, scheme, &AddressSyntax::scheme) > 0;
  return is_familiar ? rest.starts_with(':') || rest.starts_with("//")
                     : is_address_scheme(scheme) && rest.starts_with(":/");
}

}  // namespace

const AddressSyntax* address_syntax(std::string_view text) {
  for (const AddressSyntax& syntax : address_syntaxes) {
    if (std::string_view rest = text; consume(rest, syntax.scheme) && rest.starts_with("://")) {
      return &syntax;
    }
  }
  return nullptr;
}

std::string_view scheme_of(std::string_view text) {
  const AddressSyntax* const syntax = address_syntax(text);
  return syntax != nullptr ? syntax->scheme : "";
}

bool is_unknown_address(std::string_view text, std::string_view directory) {
  if (address_syntax(text) != nullptr) {
    return false;
  }
  if (is_address_scheme(split_url(trim(text)).scheme)) {
    return true;
  }
  struct stat status {};
  return (is_mistyped_address(text) || has_image_transport(text) || is_scp_address(text) ||
          is_image_reference(text)) &&
         ::lstat(fmt::format("{}/{}", directory, text.substr(0, text.find('/'))).c_str(), &status) != 0;
}

void check_address(std::string_view text, OperandKind kind, std::string_view directory) {
  constexpr std::string_view way_out = "if it is a file's name, put ./ in front of it";
  if (kind != OperandKind::other && has_image_transport(text) && is_unknown_address(text, directory)) {
    throw Error(Failure::usage,
                "'{}' is not a supported address; give 'verify' the path of a saved image, without '{}'; {}",
                text, text.substr(0, text.find(':') + 1), way_out);
  }
  if (kind == OperandKind::local_path &&
      (address_syntax(text) != nullptr || is_unknown_address(text, directory))) {
    throw Error(Failure::usage, "'{}' is an address, and only a local path is supported here; {}", text,
                way_out);
  }
  if (kind == OperandKind::path_or_address && is_unknown_address(text, directory)) {
    auto forms =
        each_converted(address_syntaxes, [](const AddressSyntax& one) { return std::string(one.form); });
    std::erase(forms, "");
    throw Error(Failure::usage, "'{}' is not a supported address; give a local path, {}; {}", text,
                join(forms, " or "), way_out);
  }
}

std::optional<RelativePath> path_among_stores(std::string_view all, std::string_view one,
                                              const RelativePath& path) {
  if (!all.ends_with('*') || one.ends_with('*') || !one.starts_with(all.substr(0, all.size() - 1))) {
    return std::nullopt;
  }
  return RelativePath(
      fmt::format("{}{}{}", one.substr(registry_of(one).size()), path.is_top() ? "" : ":", path.bytes()));
}

void keep_target_apart(std::string& operand, ExactTargets& targets) {
  const AddressSyntax* const syntax = address_syntax(operand);
  if (syntax != nullptr && syntax->split == split_git_address) {
    syntax->split(operand);
  } else if (syntax != nullptr && syntax->split == split_web_address) {
    operand.resize(std::min(operand.find('#'), operand.size()));
    const std::string target(split_url(operand).rest);
    operand.resize(std::min(operand.find('?'), operand.size()));
    const std::string address = AbsolutePath(operand).bytes();
    if (target.find('?') == std::string::npos && ascii_lower(target).find("%2f") == std::string::npos) {
      return;
    }
    if (operand.ends_with('/') || targets.try_emplace(address, target).first->second != target) {
      throw Error(
          Failure::usage,
          "{}: a query or an escaped slash is supported only for a single file, and only one for each path",
          operand);
    }
  }
}

bool is_repository_name(std::string_view text) {
  return !text.empty() && std::ranges::all_of(split(text, '/'), [](std::string_view name) {
    return has_only(name, "._-") && !name.starts_with('.');
  });
}

bool is_tag(std::string_view text) {
  return has_only(text, "._-") && text.size() <= 128 && !text.starts_with('.') && !text.starts_with('-');
}

bool is_blob_digest(std::string_view text) {
  const std::size_t digits = consume(text, "sha256:")   ? 64
                             : consume(text, "sha512:") ? 128
                                                        : std::string_view::npos;
  return text.size() == digits && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

RelativePath RelativePath::of_key(std::string_view key) {
  std::string bytes(key.empty() ? 1 : 0, odd_name_mark);
  for (const std::string_view name : split(key, '/')) {
    bytes.append(bytes.empty() ? "" : "/")
        .append(name)
        .append(name.empty() || name == "." || name == ".." ? 1 : 0, odd_name_mark);
  }
  std::ranges::replace(bytes, '\0', nul_in_key);
  return already_checked(bytes);
}

std::string RelativePath::key() const {
  std::string text = m_bytes;
  std::erase(text, odd_name_mark);
  std::ranges::replace(text, nul_in_key, '\0');
  return text;
}

}  // namespace digestry::inline base
