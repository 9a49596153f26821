#include "digestry/scan/revoked_refs.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::scan {

RevokedRefs::RevokedRefs(const index::View& view, const index::Revocations& revocations,
                         const index::Root& root, BlobHashing hashing)
    : m_view(view), m_revocations(revocations), m_root_path(root.directory()), m_hashing(hashing) {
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
  const Algorithms lacking =
      m_hashing == BlobHashing::none
          ? Algorithms()
          : m_revocations.lacked_by({algorithms::git_blob.in_format(target.object.format())});
  const bool needs_search = !lacking.empty() || m_revocations.has_any_of(Scope::tree);
  if (!parts.empty() || !tree || !(needs_search || m_suspects.contains(stored.id))) {
    return parts;
  }
  if (!m_open.contains(stored.id)) {
    m_open.clear();
  }
  Repository& repository = m_open.try_emplace(stored.id, (m_root_path / stored.path).bytes()).first->second;
  for (const auto& [suspect, part] : m_suspects[stored.id]) {
    if (has_arrival(repository, *tree, {suspect.key, suspect.path})) {
      parts.push_back(
          {suspect.path.bytes() + (part.member.empty() ? "" : "!/" + part.member), part.reason, part.row});
    }
  }
  return parts.empty() && needs_search ? search(repository, {{}, FileMode::directory(), *tree}, lacking, 0)
                                       : parts;
}

const index::RevokedParts& RevokedRefs::search(Repository& repository, const TreeItem& item,
                                               const Algorithms& lacking, std::size_t depth) {
  if (const auto known = m_searched.find(item.id); known != m_searched.end()) {
    return known->second;
  }
  if (item.mode.is_file()) {
    const std::uint64_t size = repository.size_of(item.id);
    if (m_hashing == BlobHashing::limited && m_hashed_bytes + size > limits::revocation_search_bytes) {
      throw Error(Failure::limit,
                  "content is revoked by {}, and git has too much to hash for that; revoke the file itself "
                  "in its place, or run 'drift --full'",
                  join(names_of(lacking), " and "));
    }
    m_hashed_bytes += size;
    return m_searched[item.id] =
               m_revocations.parts_of(MultiHasher(lacking).hash(repository.read_blob(item.id)));
  }
  if (depth > limits::directory_depth) {
    throw Error(Failure::limit, "a tree is deeper than the limit of {}", limits::directory_depth);
  }
  index::RevokedParts parts = m_revocations.parts_of(item.id.as(algorithms::git_tree));
  const std::shared_ptr<const Tree> tree = repository.read_tree(item.id);
  for (const TreeItem& child : tree->items()) {
    if (parts.size() > limits::changed_parts ||
        !(child.mode.is_directory() || (child.mode.is_file() && !lacking.empty()))) {
      continue;
    }
    for (const index::RevokedPart& part : search(repository, child, lacking, depth + 1)) {
      const char* const separator = child.mode.is_directory() ? "/" : "!/";
      parts.push_back({std::string(child.name) + (part.member.empty() ? "" : separator + part.member),
                       part.reason, part.row});
    }
  }
  return m_searched[item.id] = std::move(parts);
}

}  // namespace digestry::scan
