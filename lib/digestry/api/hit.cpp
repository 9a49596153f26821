#include "digestry/api/hit.hpp"

#include <algorithm>
#include <map>

namespace digestry::api {

void lend_provenance(const std::vector<Hit>& records, std::vector<Hit>& hits) {
  std::map<std::string, std::vector<evidence::Provenance>> by_host;
  for (const Hit& hit : records) {
    if (hit.source == HitSource::evidence && hit.recorded && !hit.attribution.signer.empty()) {
      std::ranges::copy_if(hit.provenance.all(), std::back_inserter(by_host[hit.host]),
                           &evidence::Provenance::describes_build);
    }
  }
  for (auto& [host, statements] : by_host) {
    const evidence::Provenances provenance(std::move(statements));
    for (Hit& hit : hits) {
      if ((hit.source == HitSource::file || hit.source == HitSource::member) && hit.host == host) {
        hit.provenance = provenance;
      }
    }
  }
}

}  // namespace digestry::api
