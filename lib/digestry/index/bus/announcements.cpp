#include "digestry/index/bus/announcements.hpp"

namespace digestry {

std::optional<Announcement> find_announcement(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query("SELECT event, sha256, failing FROM announcement WHERE root = ? AND path = ?",
                               root, Blob{path.bytes()});
  return row.next()
             ? std::optional(Announcement{row.get<std::string>(0), row.get<std::string>(1), row.get<bool>(2)})
             : std::nullopt;
}

void store_announcement(Transaction& transaction, RootId root, const RelativePath& path,
                        const Announcement& announcement) {
  transaction.sql().run("INSERT OR REPLACE INTO announcement VALUES (?, ?, ?, ?, ?)", root,
                        Blob{path.bytes()}, announcement.event, Blob{announcement.sha256},
                        announcement.is_failing);
}

}  // namespace digestry
