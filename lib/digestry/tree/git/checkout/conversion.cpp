#include "digestry/tree/git/checkout/conversion.hpp"

#include <iconv.h>

#include <algorithm>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline tree {
namespace {

// "$Id$", or "$Id: word $" as a commit may have kept it. One with more words is another system's, and stays.
std::string with_id_expanded(std::string_view text, const ObjectId& blob) {
  std::string expanded;
  for (std::size_t start = 0; (start = text.find("$Id")) != std::string_view::npos;) {
    expanded += text.substr(0, start + 3);
    text.remove_prefix(start + 3);
    const std::size_t end = text.find_first_of("$\n");
    const bool is_closed = end != std::string_view::npos && text[end] == '$';
    if (is_closed && (end == 0 || (text.front() == ':' &&
                                   text.substr(0, end - 1).find(' ', 2) == std::string_view::npos))) {
      expanded += ": " + blob.hex() + " $";
      text.remove_prefix(end + 1);
    }
  }
  return expanded.append(text);
}

// Git's guess: no CR, no NUL, and at most one control character for every 128 others.
bool looks_like_lf_text(std::string_view bytes) {
  if (bytes.find('\r') != std::string_view::npos || bytes.find('\0') != std::string_view::npos) {
    return false;
  }
  bytes.remove_suffix(bytes.ends_with('\x1a') ? 1 : 0);  // The end of a file in DOS.
  const auto controls = std::ranges::count_if(bytes, [](unsigned char byte) {
    return byte == '\x7f' ||
           (byte < ' ' && std::string_view("\b\t\n\f\x1b").find(byte) == std::string_view::npos);
  });
  return controls <= (std::ssize(bytes) - controls - std::ranges::count(bytes, '\n')) / 128;
}

std::string with_crlf(std::string_view text) {
  std::string converted;
  for (const char byte : text) {
    if (byte == '\n' && !converted.ends_with('\r')) {
      converted += '\r';
    }
    converted += byte;
  }
  return converted;
}

struct Encoding {
  std::string name;
  bool has_mark = false;
};

// Which byte order "UTF-16" stands for depends on the iconv that git was built with.
std::vector<Encoding> encodings_meant_by(const std::string& name) {
  std::string plain = ascii_lower(name);
  std::erase(plain, '-');
  if (plain == "utf16" || plain == "utf32") {
    return {Encoding{plain + "le", true}, Encoding{plain + "be", true}};
  }
  if (plain == "utf16lebom" || plain == "utf16bebom") {
    return {Encoding{plain.substr(0, plain.find("bom")), true}};
  }
  return {Encoding{plain == "latin1" ? "ISO-8859-1" : name}};
}

std::optional<std::string> reencoded(std::string text, const Encoding& encoding) {
  iconv_t opened = ::iconv_open(encoding.name.c_str(), "UTF-8");
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    return std::nullopt;
  }
  const CHandle<void, ::iconv_close> converter(opened);
  text.insert(0, encoding.has_mark ? "\xef\xbb\xbf" : "");
  std::string converted(4 * text.size() + 16, '\0');  // Room for UTF-32, and for an escape sequence.
  char* input = text.data();
  char* output = converted.data();
  std::size_t unread = text.size();
  std::size_t room = converted.size();
  if (::iconv(converter.get(), &input, &unread, &output, &room) == static_cast<std::size_t>(-1)) {
    return std::nullopt;
  }
  converted.resize(converted.size() - room);
  return converted;
}

}  // namespace

LineEndingSettings LineEndingSettings::of(const GitConfig& config) {
  const auto is = [&](const char* key, std::string_view value) {
    return ascii_lower(config.text(key).value_or("")) == value;
  };
  const bool autocrlf = config.flag("core.autocrlf").value_or(false);
  return {autocrlf, autocrlf || (!is("core.autocrlf", "input") && is("core.eol", "crlf"))};
}

Conversion::Conversion(const PathAttributes& attributes, LineEndingSettings settings)
    : m_expands_id(attributes.is("ident", true)),
      m_crlf(crlf_for(attributes, settings)),
      m_encoding(attributes.text("working-tree-encoding").value_or("")) {}

// `crlf` is the older name of `text`.
Conversion::Crlf Conversion::crlf_for(const PathAttributes& attributes, LineEndingSettings settings) {
  const auto eol = attributes.text("eol");
  const bool has_eol = eol == "lf" || eol == "crlf";
  const auto if_crlf = [&](Crlf how, bool by_default) {
    return (has_eol ? eol == "crlf" : by_default) ? how : Crlf::never;
  };
  for (const char* const name : {"text", "crlf"}) {
    if (attributes.is(name, false)) {
      return Crlf::never;
    }
    if (attributes.is(name, true)) {
      return if_crlf(Crlf::always, settings.prefers_crlf);
    }
    if (attributes.text(name) == "input") {
      return if_crlf(Crlf::always, false);
    }
    if (attributes.text(name) == "auto") {
      return if_crlf(Crlf::if_text, settings.prefers_crlf);
    }
  }
  return if_crlf(has_eol ? Crlf::always : Crlf::if_text, settings.guesses_text);
}

bool Conversion::varies_between_builds() const {
  return encodings_meant_by(m_encoding).size() > 1;
}

std::vector<std::string> Conversion::results(std::string bytes, const ObjectId& blob) const {
  if (m_expands_id) {
    bytes = with_id_expanded(bytes, blob);
  }
  if (m_crlf == Crlf::always || (m_crlf == Crlf::if_text && looks_like_lf_text(bytes))) {
    bytes = with_crlf(bytes);
  }
  if (m_encoding.empty() || bytes.empty()) {
    return {bytes};
  }
  // Git writes the text as it is if it cannot be encoded.
  return each_converted(encodings_meant_by(m_encoding),
                        [&](const Encoding& encoding) { return reencoded(bytes, encoding).value_or(bytes); });
}

}  // namespace digestry::inline tree
