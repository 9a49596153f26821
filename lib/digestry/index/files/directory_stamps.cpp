#include "digestry/index/files/directory_stamps.hpp"

#include "digestry/base/packing.hpp"

namespace digestry::index {

void StampDigest::add(std::string_view name, std::string_view packed_stamp) {
  pack_bytes(m_packed, name);
  pack_bytes(m_packed, packed_stamp);
}

std::string StampDigest::finish() const {
  return hash_bytes(algorithms::sha256, m_packed);
}

std::optional<std::string> load_stamp_digest(const View& view, DirectoryId directory) {
  return view.sql().value<std::string>("SELECT digest FROM directory_stamps WHERE directory = ?", directory);
}

std::optional<std::string> compute_stamp_digest(const View& view, DirectoryId directory) {
  StampDigest digest;
  bool has_files = false;
  bool is_settled = true;
  for_each_known_file(view, directory, [&](const KnownFile& file) {
    has_files = true;
    is_settled = is_settled && file.passes_by_stamp();
    digest.add(file.name, file.stamp);
  });
  return has_files && is_settled ? std::optional(digest.finish()) : std::nullopt;
}

void store_stamp_digests(Index& index, std::span<const DirectoryId> directories) {
  constexpr Duration longest_turn = std::chrono::milliseconds{100};
  for (auto directory = directories.begin(); directory != directories.end();) {
    Transaction transaction(index, Durability::observation);
    const Deadline due = deadline_in(longest_turn);
    do {
      if (const auto digest = compute_stamp_digest(transaction, *directory)) {
        transaction.sql().run("INSERT OR REPLACE INTO directory_stamps VALUES (?, ?)", *directory,
                              Blob{*digest});
      }
    } while (++directory != directories.end() && !has_passed(due));
    transaction.commit();
  }
}

}  // namespace digestry::index
