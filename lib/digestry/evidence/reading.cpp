#include "digestry/evidence/reading.hpp"

#include "digestry/base/text.hpp"
#include "digestry/base/text_stream.hpp"
#include "digestry/base/unicode.hpp"
#include "digestry/evidence/checksums.hpp"
#include "digestry/evidence/cyclonedx.hpp"
#include "digestry/evidence/eiffel/reader.hpp"
#include "digestry/evidence/go_sum.hpp"
#include "digestry/evidence/intoto/reader.hpp"
#include "digestry/evidence/spdx/readers.hpp"

namespace digestry {
namespace {

Evidence read_json_evidence(Node top, const Trust& trust) {
  if (top.is(NodeKind::object)) {
    if (is_eiffel_event(top)) {
      return read_eiffel_event(top, trust).evidence;
    }
    if (is_attestation(top)) {
      return read_attestation(top, trust);
    }
    if (top.find("spdxVersion")) {
      return read_spdx_2_json(top);
    }
    if (is_spdx_3(top)) {
      return read_spdx_3(top);
    }
    if (top.find("bomFormat")) {
      return read_cyclonedx(top);
    }
  }
  throw Error(Failure::unsupported, "is JSON, but none of Eiffel, in-toto, Sigstore, SPDX and CycloneDX");
}

}  // namespace

Evidence read_evidence(std::string bytes, const Trust& trust, const ChecksumHints& hints) {
  const std::string text = decode_if_marked(std::move(bytes));
  const std::string_view start = trim(text);
  if (start.empty()) {
    throw Error(Failure::malformed, "is empty");
  }
  const bool looks_like_json = start.starts_with('{') || start.starts_with('[');
  std::optional<Document> document;
  try {
    document = looks_like_json ? std::optional(Document::from_json(text)) : std::nullopt;
  } catch (const Error& error) {
    if (auto lines =
            error.failure() == Failure::malformed ? read_attestation_lines(text, trust) : std::nullopt) {
      return std::move(*lines);
    }
    throw;
  }
  if (document) {
    return read_json_evidence(document->top(), trust);
  }
  if (is_spdx_tag_value(text)) {
    return read_spdx_tag_value(text);
  }
  if (is_go_sum(start)) {
    return read_go_sum(text);
  }
  if (auto lines =
          text.find("\n{") != std::string::npos ? read_attestation_lines(text, trust) : std::nullopt) {
    return std::move(*lines);
  }
  return read_checksums(text, hints);
}

}  // namespace digestry
