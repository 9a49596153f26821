#include "digestry/index/files/abbreviations.hpp"

#include "digestry/index/git/refs.hpp"

namespace digestry::index {

std::vector<DigestSet> load_digests_starting(const View& view, const std::string& start,
                                             std::size_t most_of_a_kind) {
  std::vector<DigestSet> found;
  for (const Query& row :
       view.sql().query("SELECT digests FROM any_content_key CROSS JOIN content ON content.id = content "
                        "WHERE prefix = ?1 "
                        "UNION SELECT digests FROM claim_key JOIN claim ON claim.id = "
                        "claim_key.claim WHERE prefix = ?1 LIMIT ?2",
                        digest_prefix(start), most_of_a_kind)) {
    found.push_back(read_digests(row, 0));
  }
  const BlobPair range{start, start + std::string(id_size(ObjectFormat::sha256), '\xff')};
  for (const Query& row :
       view.sql().query("SELECT hash, hash FROM git_commit WHERE hash BETWEEN ?1 AND ?2 "
                        "UNION SELECT target, peeled FROM git_ref WHERE target BETWEEN ?1 AND ?2 "
                        "UNION SELECT baseline_target, baseline_peeled FROM git_ref WHERE baseline_target "
                        "BETWEEN ?1 AND ?2 LIMIT ?3",
                        range, most_of_a_kind)) {
    found.push_back(RefTarget{row.get<ObjectId>(0), row.get<std::optional<ObjectId>>(1)}.digests());
  }
  return found;
}

}  // namespace digestry::index
