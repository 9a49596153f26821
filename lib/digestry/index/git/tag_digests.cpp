#include "digestry/index/git/commits.hpp"

namespace digestry::index {

bool has_tag_digests(const View& view, CommitId commit, const std::string& tag) {
  return view.sql().has_row("SELECT 1 FROM git_tag_digest WHERE git_commit = ? AND tag = ?", commit,
                            Blob{tag});
}

void store_tag_digests(Transaction& transaction, const TagDigests& digests) {
  const auto or_empty = [](const DigestSet& set, Algorithm algorithm) {
    return Blob{set.find(algorithm).value_or("")};
  };
  transaction.sql().run("INSERT OR REPLACE INTO git_tag_digest VALUES (?, ?, ?, ?, ?)", digests.commit,
                        Blob{digests.tag}, or_empty(digests.of_tree, algorithms::dir_hash),
                        or_empty(digests.of_tree, algorithms::spdx_code),
                        or_empty(digests.of_go_module, algorithms::dir_hash));
}

std::vector<TagDigests> candidate_tags(const View& view, const DigestSet& sought) {
  const auto dir_hash = sought.find(algorithms::dir_hash);
  const auto spdx_code = sought.find(algorithms::spdx_code);
  std::vector<TagDigests> tags;
  if (!dir_hash && !spdx_code) {
    return tags;
  }
  for (Query rows = view.sql().query(
           "SELECT git_commit, tag, dir_hash, spdx_code, go_hash FROM git_tag_digest "
           "WHERE (length(?1) AND ?1 IN (dir_hash, go_hash)) OR (length(?2) AND spdx_code = ?2)",
           Blob{dir_hash.value_or("")}, Blob{spdx_code.value_or("")});
       rows.next();) {
    TagDigests& tag = tags.emplace_back(TagDigests{rows.get<CommitId>(0), rows.get<std::string>(1)});
    const auto add = [&](DigestSet& set, Algorithm algorithm, int column) {
      if (!rows.bytes(column).empty()) {
        set.add(algorithm, rows.bytes(column));
      }
    };
    add(tag.of_tree, algorithms::dir_hash, 2);
    add(tag.of_tree, algorithms::spdx_code, 3);
    add(tag.of_go_module, algorithms::dir_hash, 4);
  }
  return tags;
}

}  // namespace digestry::index
