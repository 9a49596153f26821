#include "digestry/index/bus/sequences.hpp"

#include <limits>

namespace digestry::index {
namespace {

std::string package_of(const evidence::Purl& identity) {
  evidence::Purl::Parts parts = identity.parts();
  parts.version.clear();
  // These differ from one version to the next. The others, such as "arch", tell packages apart.
  for (const char* const qualifier : {"checksum", "download_url", "file_name", "vcs_url"}) {
    parts.qualifiers.erase(qualifier);
  }
  return evidence::Purl(std::move(parts)).text();
}

}  // namespace

std::vector<evidence::SequencePosition> next_positions(const View& view,
                                                       const sign::DistinguishedName& author,
                                                       const std::vector<std::string>& sequences) {
  std::vector<evidence::SequencePosition> positions;
  for (const std::string& name : sequences) {
    const std::uint64_t last = view.sql().number(
        "SELECT max(position) FROM (SELECT position FROM sent_sequence WHERE author = ?1 AND name = ?2 "
        "UNION ALL SELECT highest FROM heard_sequence WHERE author = ?1 AND name = ?2)",
        author.canonical(), name);
    if (last >= std::numeric_limits<std::int64_t>::max()) {
      throw Error(Failure::limit, "the sequence '{}' of {} has no position left", name, author.text());
    }
    positions.push_back({name, last + 1});
  }
  return positions;
}

void store_positions(Transaction& transaction, const sign::DistinguishedName& author,
                     const std::vector<evidence::SequencePosition>& positions) {
  for (const auto& [name, position] : positions) {
    transaction.sql().run(
        "INSERT INTO sent_sequence VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET position = max(position, ?3)",
        author.canonical(), name, position);
  }
}

void store_artifact_event(Transaction& transaction, const evidence::Purl& identity, std::string_view event) {
  transaction.sql().run("INSERT OR IGNORE INTO artifact_event (package, version, event) VALUES (?, ?, ?)",
                        package_of(identity), identity.parts().version, event);
}

std::optional<Uuid> find_previous_version(const View& view, const evidence::Purl& identity) {
  const auto event = view.sql().value<std::string>(
      "SELECT event FROM artifact_event WHERE package = ? AND version != ? ORDER BY id DESC LIMIT 1",
      package_of(identity), identity.parts().version);
  return event ? std::optional(Uuid::parse(*event)) : std::nullopt;
}

bool store_heard_event(Transaction& transaction, std::string_view event) {
  return transaction.sql().has_row("INSERT OR IGNORE INTO heard_event VALUES (?) RETURNING event", event);
}

HeardPosition store_heard_position(Transaction& transaction, const sign::DistinguishedName& author,
                                   const evidence::SequencePosition& position, std::string_view event) {
  Connection& sql = transaction.sql();
  const std::string& who = author.canonical();
  HeardPosition heard{
      sql.value<std::string>(
          "SELECT event FROM heard_position WHERE author = ? AND name = ? AND position = ?", who,
          position.name, position.position),
      sql.number("SELECT highest FROM heard_sequence WHERE author = ? AND name = ?", who, position.name)};
  if (!heard.taken_by) {
    sql.run("INSERT INTO heard_position VALUES (?, ?, ?, ?)", who, position.name, position.position, event);
    sql.run(
        "INSERT INTO heard_sequence VALUES (?, ?, ?, 1) ON CONFLICT DO UPDATE "
        "SET highest = max(highest, ?3), heard = heard + 1",
        who, position.name, position.position);
  }
  return heard;
}

std::uint64_t count_unheard_positions(const View& view) {
  return view.sql().number("SELECT min(total(highest - heard), 1e15) FROM heard_sequence");
}

}  // namespace digestry::index
