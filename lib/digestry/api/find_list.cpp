#include "digestry/api/find_list.hpp"

#include "digestry/digest/spelling.hpp"

namespace digestry::api {

FindRequest FindListRequest::question_about(const std::string& digest) const {
  FindRequest request{{{wait}, std::nullopt, digest, acceptance}};
  if (acceptance.chosen.empty()) {
    for (const DigestSet& reading : parse_digest(digest)) {
      request.acceptance.chosen = merged(std::move(request.acceptance.chosen), reading.algorithms());
    }
  }
  return request;
}

}  // namespace digestry::api
