#include "digestry/index/files/contents.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"

namespace digestry::index {
namespace {

Query contents_with_prefix(const View& view, std::string_view digest) {
  return view.sql().query(
      "SELECT id, digests FROM content_key JOIN content ON content.id = content_key.content "
      "WHERE prefix = ?",
      digest_prefix(digest));
}

constexpr std::size_t keys_in_a_statement = 16;
constexpr unsigned bits_of_a_mode = 32;

template <std::size_t... key>
void file_keys(Connection& sql, std::span<const std::pair<std::int64_t, ContentId>> keys,
               std::index_sequence<key...> /*all*/) {
  sql.run(
      "INSERT OR IGNORE INTO content_key "
      "VALUES (?1, ?17), (?2, ?18), (?3, ?19), (?4, ?20), (?5, ?21), (?6, ?22), (?7, ?23), (?8, ?24), (?9, "
      "?25), (?10, ?26), (?11, ?27), (?12, ?28), (?13, ?29), (?14, ?30), (?15, ?31), (?16, ?32)",
      keys[key].first..., keys[key].second...);
}

}  // namespace

DigestSet read_digests(const Query& row, int column) {
  try {
    DigestSet digests = DigestSet::unpack(row.bytes(column));
    if (row.is_null(column)) {
      throw Error(Failure::malformed, "a row's content is missing");
    }
    return digests;
  } catch (const Error& error) {
    throw Error(Failure::damaged, "the index is damaged ({})", error.what());
  }
}

std::optional<StoredContent> find_by_sha256(const View& view, std::string_view sha256) {
  for (const Query& row : contents_with_prefix(view, sha256)) {
    if (DigestSet digests = read_digests(row, 1); digests.find(algorithms::sha256) == sha256) {
      return StoredContent{row.get<ContentId>(0), std::move(digests)};
    }
  }
  return std::nullopt;
}

DigestSet load_content_digests(const View& view, ContentId id) {
  Query row = view.sql().query("SELECT (SELECT digests FROM content WHERE id = ?)", id);
  row.next();
  return read_digests(row, 0);
}

ContentId intern_content(Transaction& transaction, std::uint64_t size, const DigestSet& digests) {
  ContentBatch batch(transaction);
  const ContentId id = batch.intern(size, digests);
  batch.finish();
  return id;
}

ContentId ContentBatch::intern(std::uint64_t size, const DigestSet& digests) {
  if (Algorithms offered = digests.algorithms(); offered != m_algorithms) {
    finish();
    m_algorithms = std::move(offered);
  }
  std::string sha256(digests.at(algorithms::sha256));
  if (const auto unfiled = m_unfiled.find(sha256); unfiled != m_unfiled.end()) {
    return unfiled->second;
  }

  Connection& sql = m_transaction.sql();
  std::optional<StoredContent> content = find_by_sha256(m_transaction, sha256);
  if (content) {
    const DigestSet known = content->digests;
    at_place(sql.path() + ": the index is damaged", [&] { content->digests.add(digests); });
    if (content->digests == known) {
      return content->id;
    }
    sql.run("UPDATE content SET digests = ? WHERE id = ?", Blob{content->digests.packed()}, content->id);
  }
  const ContentId id = content ? content->id
                               : sql.insert<ContentId>("INSERT INTO content (size, digests) VALUES (?, ?)",
                                                       size, Blob{digests.packed()});
  for (const DigestView digest : digests.members()) {
    m_keys.emplace_back(digest_prefix(digest.bytes), id);
  }
  m_unfiled.emplace(std::move(sha256), id);
  return id;
}

void ContentBatch::finish() {
  std::ranges::sort(m_keys);
  // Starting a statement costs more than filing a key does.
  std::span rest(m_keys);
  for (; rest.size() >= keys_in_a_statement; rest = rest.subspan(keys_in_a_statement)) {
    file_keys(m_transaction.sql(), rest, std::make_index_sequence<keys_in_a_statement>());
  }
  for (const auto& [prefix, id] : rest) {
    m_transaction.sql().run("INSERT OR IGNORE INTO content_key VALUES (?, ?)", prefix, id);
  }
  m_keys.clear();
  m_unfiled.clear();
}

std::vector<StoredContent> candidate_contents(const View& view, const DigestSet& digests) {
  std::vector<StoredContent> candidates;
  for (const DigestView digest : digests.members()) {
    for (const Query& row : contents_with_prefix(view, digest.bytes)) {
      if (const auto id = row.get<ContentId>(0);
          std::ranges::count(candidates, id, &StoredContent::id) == 0) {
        candidates.push_back({id, read_digests(row, 1)});
      }
    }
  }
  return candidates;
}

bool holds_for_all_contents(const View& view, const std::function<bool(const DigestSet&)>& test) {
  for (Query row = view.sql().query("SELECT digests FROM content"); row.next();) {
    if (!test(read_digests(row, 0))) {
      return false;
    }
  }
  return true;
}

std::int64_t digest_prefix(std::string_view digest) {
  std::uint64_t prefix = 0;
  for (const char byte : digest.substr(0, 5)) {
    prefix = prefix << 8U | static_cast<std::uint8_t>(byte);
  }
  return static_cast<std::int64_t>(prefix);
}

std::uint64_t intern_mode(Transaction& transaction, const Version& version) {
  if (version.metadata.empty()) {
    return version.mode.bits();
  }
  const Blob packed{version.metadata.packed()};
  const std::uint64_t known = transaction.sql().number("SELECT id FROM metadata WHERE packed = ?", packed);
  const std::uint64_t id = known != 0 ? known
                                      : transaction.sql().insert<std::uint64_t>(
                                            "INSERT INTO metadata (packed) VALUES (?)", packed);
  return id << bits_of_a_mode | version.mode.bits();
}

Metadata read_metadata(const Query& row, int mode_column) {
  const std::uint64_t id = row.get<std::uint64_t>(mode_column) >> bits_of_a_mode;
  if (id == 0) {
    return {};
  }
  const auto packed = row.connection().value<std::string>("SELECT packed FROM metadata WHERE id = ?", id);
  if (!packed) {
    throw row.connection().missing("the metadata of a file");
  }
  return Metadata::unpack(*packed);
}

std::optional<Version> read_version(const Query& row, int first) {
  if (row.is_null(first)) {
    return std::nullopt;
  }
  return Version{FileMode(row.get<std::uint32_t>(first)),
                 row.get<std::uint64_t>(first + 1),
                 read_digests(row, first + 2),
                 {},
                 read_metadata(row, first)};
}

}  // namespace digestry::index
