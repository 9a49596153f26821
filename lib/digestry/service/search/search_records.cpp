#include "digestry/index/records.hpp"
#include "digestry/service/search/inquiry.hpp"

namespace digestry {

void search_records(const View& view, Inquiry& inquiry) {
  for (const DigestSet& reading : inquiry.sought().readings) {
    for (const StoredClaim& claim : candidate_claims(view, reading, Inquiry::most_candidates)) {
      const Record record = load_record(view, claim.record);
      Hit hit{origin_of(record, claim.entry.path), !record.replaced, !record.replaced};
      hit.first_seen = record.time;
      inquiry.offer(claim.entry.version.digests, std::move(hit));
    }
  }
}

}  // namespace digestry
