#include "digestry/index/files/digest_filter.hpp"

#include "digestry/index/files/contents.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::index {

DigestFilter::DigestFilter(const View& view)
    : m_view(view),
      m_has_claims(view.sql().has_row("SELECT 1 FROM claim_key")),
      m_has_arrivals(view.sql().has_row("SELECT 1 FROM git_arrival")) {
  for (const Query& row : view.sql().query(
           "SELECT git_tree, dir_hash, spdx_code FROM tree UNION ALL SELECT hash, tree, NULL FROM git_commit "
           "UNION ALL SELECT target, baseline_target, NULL FROM git_ref UNION ALL SELECT dir_hash, "
           "spdx_code, go_hash FROM git_tag_digest UNION ALL SELECT sha256, NULL, NULL FROM document_part")) {
    for (const int column : {0, 1, 2}) {
      m_prefixes.insert(digest_prefix(row.bytes(column)));
    }
  }
}

bool DigestFilter::may_be_beyond_files(std::string_view digest) const {
  Connection& sql = m_view.sql();
  const std::int64_t prefix = digest_prefix(digest);
  return m_prefixes.contains(prefix) ||
         (m_has_claims && sql.has_row("SELECT 1 FROM claim_key WHERE prefix = ?", prefix)) ||
         (m_has_arrivals && sql.has_row("SELECT 1 FROM git_arrival WHERE key IN (?, ?)", Blob{digest},
                                        Blob{lfs_arrival_key(digest, ObjectFormat::sha256)}));
}

}  // namespace digestry::index
