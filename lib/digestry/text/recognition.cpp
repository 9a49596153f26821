#include "digestry/text/recognition.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline text {
namespace {

constexpr std::size_t recognition_bytes = 64 * limits::kib;

void skip_past(std::string_view& text, std::string_view end) {
  const std::size_t at = text.find(end);
  text.remove_prefix(at == std::string_view::npos ? text.size() : at + end.size());
}

bool names_event_type(std::string_view text, std::string_view before) {
  return std::ranges::any_of(
      std::array{"Object", "Aggregation", "Transaction", "Transformation", "Association"},
      [&](const char* type) { return has_substring(text, fmt::format("{}{}Event", before, type)); });
}

bool is_epcis_xml(std::string_view text) {
  const std::string_view whole = text;
  while (text.starts_with("<?") || text.starts_with("<!")) {
    if (text.starts_with("<!--")) {
      skip_past(text, "-->");
    } else if (text.starts_with("<?")) {
      skip_past(text, "?>");
    } else {
      skip_past(text, text.find('[') < text.find('>') ? "]" : "");
      skip_past(text, ">");
    }
    text = trim(text);
  }
  const std::string_view root = text.substr(0, text.find('>'));
  return has_substring(root, "EPCIS") || names_event_type(root, "<") ||
         has_substring(root, "urn:epcglobal:epcis") ||
         (has_substring(root, "Envelope") && has_substring(whole, "urn:epcglobal:epcis"));
}

bool starts_like_descriptor(std::string_view text) {
  while (text.starts_with('#') || text.starts_with('%') || text.starts_with("---")) {
    skip_past(text, "\n");
    text = trim(text);
  }
  text.remove_prefix(text.starts_with('"') || text.starts_with('\'') ? 1 : 0);
  constexpr auto keys =
      std::to_array<std::string_view>({"component", "meta", "apiVersion", "kind", "spec", "signatures",
                                       "nestedDigests", "repositoryContexts", "{"});
  return std::ranges::any_of(keys, [&](std::string_view key) { return text.starts_with(key); });
}

DocumentKind recognise_text(std::string_view text, bool is_whole) {
  text = trim(text);
  if (text.starts_with('<')) {
    return is_epcis_xml(text) ? DocumentKind::epcis_xml : DocumentKind::other;
  }
  // A statement's predicate or an SBOM may quote anything.
  if (std::string_view key = text;
      consume(key, "{") && (trim(key).starts_with("\"_type\"") || trim(key).starts_with("\"bomFormat\""))) {
    return DocumentKind::other;
  }
  if (text.starts_with('{') &&
      (has_substring(text, "\"epcisBody\"") ||
       (has_substring(text, "\"eventTimeZoneOffset\"") && names_event_type(text, "\"") &&
        !has_substring(text, "\"predicateType\"")))) {
    return DocumentKind::epcis_json;
  }
  if (!starts_like_descriptor(text)) {
    return DocumentKind::other;
  }
  // With its keys sorted, a long descriptor may have its provider beyond the first block.
  const bool is_marked =
      (is_whole ? has_substring(text, "provider")
                : has_substring(text, "componentReferences") || has_substring(text, "repositoryContexts"));
  const bool is_version_2 =
      is_marked && (has_substring(text, "component:") ||
                    (has_substring(text, "component\"") && !has_substring(text, "bomFormat")));
  return is_version_2 || has_substring(text, "ocm.software/v3alpha1") ? DocumentKind::ocm
                                                                      : DocumentKind::other;
}

}  // namespace

DocumentKind recognise_document(std::string_view first_block) {
  const bool is_whole = first_block.size() < recognition_bytes;
  first_block = first_block.substr(0, recognition_bytes);
  const MarkedEncoding encoding = marked_encoding(first_block);
  first_block.remove_prefix(encoding.mark_bytes);
  if (encoding.name.empty()) {
    return recognise_text(first_block, is_whole);
  }
  std::string narrowed(first_block);  // All that is looked for is ASCII.
  std::erase(narrowed, '\0');
  return recognise_text(narrowed, is_whole);
}

DocumentKind recognise_document(const ReadAt& read) {
  return recognise_document(std::string_view(read(0, recognition_bytes)));
}

}  // namespace digestry::inline text
