#include <set>
#include <utility>

#include "digestry/base/packing.hpp"
#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/search/content_search.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::search {
namespace {

// The name of a member of a nested archive, as the archive around that has it.
std::string nested_name(const index::Container& container, const std::string& member) {
  return container.member.bytes() + (member.empty() ? "" : "!/" + member);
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
    if (depth > limits::archive_depth) {
      return;
    }
    for (const index::Container& container : index::load_containers(m_view, content, most_steps)) {
      if (++m_steps > most_steps || m_offered > ContentSearch::most_candidates) {
        return;
      }
      follow(container.archive, nested_name(container, member), depth + 1);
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

// As FileSearch, but in an order that the next page can take up.
class FilePager {
 public:
  FilePager(const index::View& view, ContentSearch& search, const FilePage& page)
      : m_view(view), m_search(search), m_page(page), m_after(page.after.value_or(FilePosition())) {}

  // False once the page is full.
  bool follow(const DigestSet& digests, index::ContentId content, const RelativePath& path,
              const std::string& member) {
    m_way.emplace_back(content, path);
    const bool leads_to_start =
        m_way.size() <= m_after.way.size() && std::equal(m_way.begin(), m_way.end(), m_after.way.begin());
    bool has_room = m_way < m_after.way || list(digests, member);
    if ((leads_to_start || m_way > m_after.way) && m_way.size() <= limits::archive_depth) {
      for (const index::Container& container : index::load_containers(m_view, content, no_limit)) {
        has_room =
            has_room && follow(digests, container.archive, container.member, nested_name(container, member));
      }
    }
    m_way.pop_back();
    return has_room;
  }

 private:
  static constexpr std::size_t no_limit = std::numeric_limits<std::int64_t>::max();

  bool list(const DigestSet& digests, const std::string& member) {
    return index::for_each_sighting(
        m_view, m_way.back().first, m_way == m_after.way ? m_after.sighting : index::SightingPosition(),
        [&](index::SightingPosition position, const index::Sighting& sighting) {
          const index::Root* const root = m_search.root(sighting.root);
          if (root == nullptr || m_way.size() - 1 > root->settings.member_depth()) {
            return true;
          }
          if (m_listed == m_page.limit) {
            m_search.continue_at(m_last);
            return false;
          }
          if (m_search.offer(digests, hit_at(sighting, *root, member)) && ++m_listed == m_page.limit) {
            m_last = {m_way, position};
          }
          return true;
        });
  }

  const index::View& m_view;
  ContentSearch& m_search;
  const FilePage& m_page;
  FilePosition m_after;
  decltype(FilePosition::way) m_way;
  std::size_t m_listed = 0;
  FilePosition m_last;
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

api::Hit hit_at(const index::Sighting& sighting, const index::Root& root, const std::string& member) {
  api::Hit hit{api::Origin{.source = member.empty() ? api::HitSource::file : api::HitSource::member,
                           .root = root.settings.name,
                           .path = sighting.path,
                           .member = member},
               sighting.is_baseline, sighting.is_current};
  hit.first_seen = sighting.first_seen;
  hit.stays = sighting.stays;
  hit.last_seen = sighting.is_current ? now() : sighting.replaced_at;
  return hit;
}

void search_documents(const index::View& view, ContentSearch& search) {
  for (const DigestSet& reading : search.sought().readings) {
    for (const DigestView digest : reading.members()) {
      if (digest.algorithm.scope() != Scope::document) {
        continue;
      }
      for (const index::StoredPart& part :
           index::find_parts(view, digest.bytes, ContentSearch::most_candidates)) {
        offer_part(view, search, digest, part);
      }
    }
  }
}

void search_files(const index::View& view, ContentSearch& search) {
  std::map<index::ContentId, DigestSet> contents;
  std::string_view last_digest;
  for (const DigestSet& reading : search.sought().readings) {
    // The readings of bare hex all lead to the same candidates.
    if (const std::vector<DigestView> members = reading.members();
        members.size() == 1 && members.front().bytes == std::exchange(last_digest, members.front().bytes)) {
      continue;
    }
    for (index::StoredContent& content : index::candidate_contents(view, reading)) {
      contents.emplace(content.id, std::move(content.digests));
    }
  }
  if (const auto& page = search.sought().page) {
    FilePager pager(view, search, *page);
    for (const auto& [content, digests] : contents) {
      if (!pager.follow(digests, content, {}, "")) {
        break;
      }
    }
    return;
  }
  for (const auto& [content, digests] : contents) {
    FileSearch(view, search, digests).follow(content, "", 0);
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

FilePosition FilePosition::parse(std::string_view text) {
  const std::string packed = from_hex(text).value_or("");
  auto position = if_input_allows([&] {
    Unpacker fields(packed);
    FilePosition read{{}, {fields.number(), fields.number()}};
    do {
      const auto content = static_cast<index::ContentId>(fields.number());
      read.way.emplace_back(content, RelativePath(fields.bytes()));
    } while (!fields.done());
    return read;
  });
  if (!position) {
    throw Error(Failure::usage, "after: is not the 'next' of an earlier answer");
  }
  return std::move(*position);
}

std::string FilePosition::text() const {
  std::string packed;
  pack_number(packed, sighting.list);
  pack_number(packed, sighting.row);
  for (const auto& [content, member] : way) {
    pack_number(packed, static_cast<std::uint64_t>(content));
    pack_bytes(packed, member.bytes());
  }
  return to_hex(packed);
}

}  // namespace digestry::search
