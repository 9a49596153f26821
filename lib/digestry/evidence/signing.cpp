#include "digestry/evidence/signing.hpp"

#include "digestry/evidence/eiffel/reader.hpp"
#include "digestry/evidence/eiffel/signing.hpp"
#include "digestry/evidence/intoto/reader.hpp"
#include "digestry/evidence/intoto/writer.hpp"
#include "digestry/evidence/reading.hpp"

namespace digestry {

std::string sign_document(std::string bytes, const Signer& signer) {
  const std::string text = evidence_text(std::move(bytes));
  const Document document = Document::from_json(text);
  const Node top = document.top();
  if (top.is(NodeKind::object) && is_eiffel_event(top)) {
    return sign_event(top, signer);
  }
  if (top.is(NodeKind::object) && is_attestation(top)) {
    return sign_attestation(text, signer);
  }
  throw Error(Failure::unsupported, "is neither an Eiffel event nor an in-toto Statement or envelope");
}

}  // namespace digestry
