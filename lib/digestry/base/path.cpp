#include "digestry/base/path.hpp"

#include <algorithm>
#include <tuple>

#include "digestry/base/error.hpp"
#include "digestry/base/remote_address.hpp"

namespace digestry::inline base {
namespace {

std::string_view take_name(std::string_view& path) {
  const std::string_view name = path.substr(0, path.find('/'));
  path.remove_prefix(std::min(name.size() + 1, path.size()));
  return name;
}

}  // namespace

AbsolutePath::AbsolutePath(std::string_view text) {
  if (const AddressSyntax* const syntax = address_syntax(text)) {
    std::tie(m_store, m_below_top) = syntax->split(text);
    return;
  }
  if (!text.starts_with('/')) {
    throw Error(Failure::malformed, "'{}' is not an absolute path", text);
  }
  m_below_top = RelativePath(text.substr(std::min(text.find_first_not_of('/'), text.size())));
}

std::string AbsolutePath::bytes() const {
  if (!is_remote()) {
    return "/" + m_below_top.bytes();
  }
  return m_below_top.is_top() ? m_store : address_syntax(m_store)->join(m_store, m_below_top);
}

std::string_view AbsolutePath::name() const {
  if (!is_remote() || !m_below_top.is_top()) {
    return m_below_top.name();
  }
  const std::string_view store =
      std::string_view(m_store).substr(0, m_store.size() - (m_store.ends_with("/*") ? 2 : 0));
  return store.substr(store.rfind('/') + 1);
}

std::optional<RelativePath> AbsolutePath::path_to(const AbsolutePath& other) const {
  if (m_store != other.m_store) {
    return path_among_stores(m_store, other.m_store, other.m_below_top);
  }
  if (!m_below_top.contains(other.m_below_top)) {
    return std::nullopt;
  }
  return other.m_below_top.relative_to(m_below_top);
}

RelativePath::RelativePath(std::string_view text) {
  if (text.starts_with('/')) {
    throw Error(Failure::malformed, "'{}' is an absolute path", text);
  }
  if (const std::size_t nul = text.find('\0'); nul != std::string_view::npos) {
    throw Error(Failure::malformed, "the path starting '{}' holds a NUL byte", text.substr(0, nul));
  }
  m_bytes.reserve(text.size());
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view name = take_name(rest);
    if (name == "..") {
      throw Error(Failure::malformed, "'{}' has '..' in its path", text);
    }
    if (!name.empty() && name != ".") {
      m_bytes += m_bytes.empty() ? "" : "/";
      m_bytes += name;
    }
  }
}

RelativePath RelativePath::already_checked(std::string_view bytes) {
  RelativePath path;
  path.m_bytes = bytes;
  return path;
}

std::size_t RelativePath::depth() const {
  return is_top() ? 0 : 1 + static_cast<std::size_t>(std::ranges::count(m_bytes, '/'));
}

RelativePath RelativePath::parent() const {
  const std::size_t slash = m_bytes.rfind('/');
  return already_checked(std::string_view(m_bytes).substr(0, slash == std::string::npos ? 0 : slash));
}

RelativePath RelativePath::operator/(const RelativePath& below) const {
  if (is_top() || below.is_top()) {
    return is_top() ? below : *this;
  }
  RelativePath path;
  path.m_bytes.reserve(m_bytes.size() + 1 + below.m_bytes.size());
  path.m_bytes.append(m_bytes).append(1, '/').append(below.m_bytes);
  return path;
}

bool RelativePath::contains(const RelativePath& other) const {
  return is_top() || (other.m_bytes.starts_with(m_bytes) &&
                      (other.m_bytes.size() == m_bytes.size() || other.m_bytes[m_bytes.size()] == '/'));
}

bool RelativePath::has_name(std::string_view name) const {
  for (std::string_view rest = m_bytes; !rest.empty();) {
    if (take_name(rest) == name) {
      return true;
    }
  }
  return false;
}

RelativePath RelativePath::relative_to(const RelativePath& ancestor) const {
  const std::size_t skipped = ancestor.is_top() ? 0 : ancestor.m_bytes.size() + 1;
  return already_checked(std::string_view(m_bytes).substr(std::min(skipped, m_bytes.size())));
}

RelativePath RelativePath::first(std::size_t count) const {
  std::string_view rest = m_bytes;
  std::size_t size = 0;
  for (std::size_t taken = 0; taken < count && !rest.empty(); ++taken) {
    size += take_name(rest).size() + (taken == 0 ? 0 : 1);
  }
  return already_checked(std::string_view(m_bytes).substr(0, size));
}

}  // namespace digestry::inline base
