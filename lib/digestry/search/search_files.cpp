#include <set>

#include "digestry/index/archives.hpp"
#include "digestry/index/documents.hpp"
#include "digestry/index/history.hpp"
#include "digestry/index/records.hpp"
#include "digestry/search/content_search.hpp"

namespace digestry::search {
namespace {

api::Hit hit_at(const index::Sighting& sighting, const index::Root& root, const std::string& member) {
  api::Hit hit{api::Origin{.source = member.empty() ? api::HitSource::file : api::HitSource::member,
                           .root = root.settings.name,
                           .path = sighting.path,
                           .member = member},
               sighting.is_baseline, sighting.is_current};
  hit.first_seen = sighting.first_seen;
  hit.last_seen = sighting.is_current ? now() : sighting.replaced_at;
  return hit;
}

// Follows some content outwards: to the files that are it, and to those that hold it as a member.
class FileSearch {
 public:
  FileSearch(const index::View& view, ContentSearch& search, const DigestSet& digests)
      : m_view(view), m_search(search), m_digests(digests) {}

  void follow(index::ContentId content, const std::string& member, std::uint64_t depth) {
    for (const index::Sighting& sighting : index::load_sightings(
             m_view, content, m_search.wants_only_recorded(), ContentSearch::most_candidates)) {
      const index::Root* const root = m_search.root(sighting.root);
      if (root != nullptr && depth <= root->settings.member_depth()) {
        m_offered += depth > 0 ? 1 : 0;
        m_search.offer(m_digests, hit_at(sighting, *root, member));
      }
    }
    for (const index::Container& container : depth <= limits::archive_depth
                                                 ? index::load_containers(m_view, content, most_steps)
                                                 : std::vector<index::Container>()) {
      if (++m_steps > most_steps || m_offered > ContentSearch::most_candidates) {
        return;
      }
      follow(container.archive, container.member.bytes() + (member.empty() ? "" : "!/" + member), depth + 1);
    }
  }

 private:
  static constexpr std::size_t most_steps = 100'000;

  const index::View& m_view;
  ContentSearch& m_search;
  const DigestSet& m_digests;
  std::size_t m_steps = 0;
  std::size_t m_offered = 0;
};

void offer_part(const index::View& view, ContentSearch& search, DigestView digest,
                const index::StoredPart& part) {
  const bool is_event = part.kind == canon::OutlinePart::Kind::event;
  const auto& file = search.sought().file;
  if (is_event != (digest.algorithm == algorithms::epcis_event) ||
      (file &&
       file->digests.only({algorithms::sha256}) == part.document.digests.only({algorithms::sha256}))) {
    return;
  }
  // With the file's own digests, so that other bytes show as a conflict.
  DigestSet digests = part.document.digests;
  digests.add(digest.algorithm, digest.bytes);
  for (const index::Sighting& sighting : index::load_sightings(
           view, part.document.id, search.wants_only_recorded(), ContentSearch::most_candidates)) {
    if (const index::Root* const root = search.root(sighting.root)) {
      api::Hit hit = hit_at(sighting, *root, "");
      hit.source = api::HitSource::document;
      hit.name = part.name;
      search.offer(digests, std::move(hit));
    }
  }
}

}  // namespace

void search_documents(const index::View& view, ContentSearch& search) {
  for (const DigestSet& reading : search.sought().readings) {
    for (const DigestView digest : reading.members()) {
      for (const index::StoredPart& part :
           digest.algorithm.scope() == Scope::document
               ? index::find_parts(view, digest.bytes, ContentSearch::most_candidates)
               : std::vector<index::StoredPart>()) {
        offer_part(view, search, digest, part);
      }
    }
  }
}

void search_files(const index::View& view, ContentSearch& search) {
  std::set<index::ContentId> followed;
  for (const DigestSet& reading : search.sought().readings) {
    for (const index::StoredContent& content : index::candidate_contents(view, reading)) {
      if (followed.insert(content.id).second) {
        FileSearch(view, search, content.digests).follow(content.id, "", 0);
      }
    }
  }
}

void search_records(const index::View& view, ContentSearch& search) {
  for (const DigestSet& reading : search.sought().readings) {
    for (const index::StoredClaim& claim :
         index::candidate_claims(view, reading, ContentSearch::most_candidates)) {
      const index::Record record = index::load_record(view, claim.record);
      api::Hit hit{api::origin_of(record, claim.entry.path), !record.replaced, !record.replaced};
      hit.first_seen = record.time;
      search.offer(claim.entry.version.digests, std::move(hit));
    }
  }
}

}  // namespace digestry::search
