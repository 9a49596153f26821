#include "digestry/index/files/archives.hpp"

#include <algorithm>

#include "digestry/index/files/directories.hpp"
#include "digestry/tree/archive/archive_format.hpp"

namespace digestry::index {
namespace {

std::string recipe_of(const RootSettings& settings) {
  const auto spell = [](std::optional<std::uint64_t> limit) { return limit ? std::to_string(*limit) : "-"; };
  return fmt::format("{} {} {} {}", settings.archive_depth, spell(settings.archive_limits.expanded_bytes),
                     spell(settings.archive_limits.entries),
                     join(names_of(settings.further_algorithms), ","));
}

}  // namespace

std::optional<std::string> find_archive_outcome(const View& view, const RootSettings& settings,
                                                const Version& archive) {
  const auto content = find_by_sha256(view, archive.digests.find(algorithms::sha256).value_or(""));
  if (!content) {
    return std::nullopt;
  }
  return view.sql().value<std::string>(
      "SELECT coalesce(error, '') FROM archive WHERE content = ? AND recipe = ?", content->id,
      recipe_of(settings));
}

void store_archive(Transaction& transaction, const RootSettings& settings, const Version& archive,
                   const std::vector<ArchiveListing>& listings, const std::optional<std::string>& error) {
  const auto intern = [&](const Version& version) {
    return intern_content(transaction, version.size, version.digests);
  };
  for (const ArchiveListing& listing : listings) {
    const ContentId container = intern(listing.archive);
    for (const Entry& member : listing.files) {
      transaction.sql().run("INSERT OR IGNORE INTO member VALUES (?, ?, ?)", intern(member.version),
                            container, member.path);
    }
  }
  transaction.sql().run("INSERT OR REPLACE INTO archive VALUES (?, ?, ?)", intern(archive),
                        recipe_of(settings), error);
}

std::vector<Container> load_containers(const View& view, ContentId member, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT archive, path FROM member WHERE content = ? ORDER BY archive, path LIMIT ?", member, limit);
  return rows.all([&] { return Container{rows.get<ContentId>(0), rows.get<RelativePath>(1)}; });
}

std::vector<Problem> load_archive_problems(const View& view, const Root& root) {
  std::vector<Problem> problems;
  for (const Query& row : view.sql().query(
           "SELECT path, name, error FROM archive INDEXED BY archive_failed CROSS JOIN entry "
           "ON entry.content = archive.content CROSS JOIN directory ON directory.id = entry.directory "
           "WHERE recipe = ? AND error NOT NULL AND root = ? AND path != x'' ORDER BY path, name",
           recipe_of(root.settings), root.id)) {
    // The same bytes may lie under a name that does not claim to be an archive's.
    if (row.bytes(2) != not_an_archive || is_named_like_archive(row.bytes(1))) {
      problems.push_back(
          {root.settings.name, read_entry_path(row, 0), ProblemKind::archive, row.get<std::string>(2)});
    }
  }
  return problems;
}

}  // namespace digestry::index
