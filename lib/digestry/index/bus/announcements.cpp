#include "digestry/index/bus/announcements.hpp"

#include <set>

namespace digestry::index {
namespace {

std::optional<CreatedFile> load_created_file(const View& view, std::int64_t claim) {
  // `emit eiffel --record` keeps a lone file as the record's subject, where an import keeps a listing.
  Query row = view.sql().query(
      "SELECT event, identity, iif(path = x'' AND format IS NULL, name, path), signer != '', mode, size, "
      "digests FROM claim CROSS JOIN record ON record.id = claim.record WHERE claim.id = ? AND event != '' "
      "AND NOT replaced AND mode & ? = ? AND event NOT IN (SELECT event FROM announced_event)",
      claim, S_IFMT, S_IFREG);
  return row.first([&] {
    auto file = row.as<CreatedFile, std::string, std::string, std::string, bool>();
    file.digests = read_version(row, 4)->digests;
    return file;
  });
}

std::vector<CreatedFile> created_files_among(const View& view, const std::set<std::int64_t>& claims) {
  std::vector<CreatedFile> files;
  for (const std::int64_t claim : claims) {
    if (auto file = load_created_file(view, claim)) {
      files.push_back(std::move(*file));
    }
  }
  return files;
}

}  // namespace

std::optional<Announcement> find_announcement(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query("SELECT event, sha256, failing FROM announcement WHERE root = ? AND path = ?",
                               root, path);
  return row.first([&] { return row.as<Announcement, std::string, std::string, bool>(); });
}

void store_announcement(Transaction& transaction, RootId root, const RelativePath& path,
                        const Announcement& announcement) {
  transaction.sql().run("INSERT OR REPLACE INTO announcement VALUES (?, ?, ?, ?, ?)", root, path,
                        announcement.event, Blob{announcement.sha256}, announcement.is_failing);
  transaction.sql().run("INSERT OR IGNORE INTO announced_event VALUES (?)", announcement.event);
}

std::optional<Publication> find_publication(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query(
      "SELECT event, sha256, failing, identity, name, published, since FROM publication "
      "WHERE root = ? AND path = ?",
      root, path);
  return row.first([&] {
    return Publication{row.as<Announcement, std::string, std::string, bool>(), row.get<std::string>(3),
                       row.get<std::string>(4), row.get<bool>(5), row.get<std::uint64_t>(6)};
  });
}

void store_publication(Transaction& transaction, RootId root, const RelativePath& path,
                       const Publication& publication) {
  const Announcement& told = publication.told;
  transaction.sql().run("INSERT OR REPLACE INTO publication VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", root, path,
                        told.event, Blob{told.sha256}, told.is_failing, publication.identity,
                        publication.name, publication.is_published, publication.since);
}

void forget_publication(Transaction& transaction, RootId root, const RelativePath& path) {
  transaction.sql().run("DELETE FROM publication WHERE root = ? AND path = ?", root, path);
}

std::vector<CreatedFile> candidate_created_files(const View& view, const DigestSet& digests) {
  std::set<std::int64_t> claims;
  for (const DigestView digest : digests.members()) {
    for (const Query& row :
         view.sql().query("SELECT claim FROM claim_key WHERE prefix = ?", digest_prefix(digest.bytes))) {
      claims.insert(row.integer(0));
    }
  }
  return created_files_among(view, claims);
}

std::vector<CreatedFile> load_created_files(const View& view, std::uint64_t after, std::uint64_t through) {
  std::set<std::int64_t> claims;
  // The fact of such a row is "record ID".
  for (const Query& row : view.sql().query(
           "SELECT claim.id FROM journal INDEXED BY journal_by_event "
           "CROSS JOIN record ON record.id = CAST(substr(fact, 8) AS INTEGER) AND record.event != '' "
           "CROSS JOIN claim ON claim.record = record.id "
           "WHERE entry IS NULL AND journal.event = ? AND sequence > ? AND sequence <= ?",
           EventKind::recorded, after, through)) {
    claims.insert(row.integer(0));
  }
  return created_files_among(view, claims);
}

}  // namespace digestry::index
