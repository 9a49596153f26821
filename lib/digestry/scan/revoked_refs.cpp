#include "digestry/scan/revoked_refs.hpp"

#include <limits>
#include <set>

#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::scan {

RevokedRefs::RevokedRefs(const index::View& view, const index::Revocations& revocations,
                         const index::Root& root)
    : m_view(view), m_revocations(revocations), m_root_path(root.path) {
  for (const index::Revocation& revocation : revocations.all()) {
    DigestSet digests = revocation.digests;
    if (const auto sha1 = revocation.digests.find(algorithms::sha1); sha1 && revocation.is_bare) {
      digests.add(algorithms::git_blob, *sha1);
    }
    add_suspects(digests, {"", revocation.decision.reason, revocation.row});
  }
  for (const auto& [content, parts] : revocations.contents()) {
    add_suspects(index::load_content_digests(view, content), parts.front());
  }
}

void RevokedRefs::add_suspects(const DigestSet& digests, const index::RevokedPart& part) {
  std::set<std::string> keys;
  for (const ObjectFormat format : object_formats) {
    if (const auto blob = digests.find(algorithms::git_blob.in_format(format))) {
      keys.emplace(*blob);
    }
    if (const auto sha256 = digests.find(algorithms::sha256)) {
      keys.insert(lfs_arrival_key(*sha256, format));
    }
  }
  for (const std::string& key : keys) {
    for (index::StoredArrival& arrival :
         index::load_arrivals(m_view, key, nullptr, std::numeric_limits<int>::max())) {
      m_suspects[arrival.repository].emplace(Suspect{std::move(arrival.path), key}, part);
    }
  }
}

index::RevokedParts RevokedRefs::parts_of(const index::StoredRepository& stored,
                                          const index::RefTarget& target) {
  DigestSet ids = target.digests();
  const auto id = target.commit ? index::find_commit(m_view, stored.id, *target.commit) : std::nullopt;
  const auto tree = id ? std::optional(index::load_commit(m_view, *id).tree) : std::nullopt;
  if (tree) {
    ids.add(tree->as(algorithms::git_tree));
  }
  index::RevokedParts parts = m_revocations.parts_of(ids);
  if (!parts.empty() || !tree || !m_suspects.contains(stored.id)) {
    return parts;
  }
  if (!m_open.contains(stored.id)) {
    m_open.clear();
  }
  Repository& repository = m_open.try_emplace(stored.id, (m_root_path / stored.path).bytes()).first->second;
  for (const auto& [suspect, part] : m_suspects.at(stored.id)) {
    if (has_arrival(repository, *tree, {suspect.key, suspect.path})) {
      parts.push_back(
          {suspect.path.bytes() + (part.member.empty() ? "" : "!/" + part.member), part.reason, part.row});
    }
  }
  return parts;
}

}  // namespace digestry::scan
