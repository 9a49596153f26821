#include "digestry/index/files/contents.hpp"

#include <algorithm>
#include <unordered_set>

#include "digestry/base/error.hpp"
#include "digestry/index/files/content_keys.hpp"

namespace digestry::index {
namespace {

Query contents_with_prefix(const View& view, std::string_view digest) {
  return view.sql().query(
      "SELECT id, digests FROM any_content_key CROSS JOIN content ON content.id = content "
      "WHERE prefix = ?",
      digest_prefix(digest));
}

constexpr unsigned bits_of_a_mode = 32;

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
  expect_algorithms(digests.algorithms());
  const std::string sha256(digests.at(algorithms::sha256));
  if (const auto unfiled = m_unfiled.find(sha256); unfiled != m_unfiled.end()) {
    return unfiled->second;
  }

  Connection& sql = m_transaction.sql();
  const std::optional<StoredContent> known = find_by_sha256(m_transaction, sha256);
  if (!known) {
    const auto id = sql.insert<ContentId>("INSERT INTO content (size, digests) VALUES (?, ?)", size,
                                          Blob{digests.packed()});
    m_first_new = m_first_new.value_or(id);
    add_keys(id, digests);
    return id;
  }
  DigestSet all = known->digests;
  at_place(sql.path() + ": the index is damaged", [&] { all.add(digests); });
  if (all != known->digests) {
    sql.run("UPDATE content SET digests = ? WHERE id = ?", Blob{all.packed()}, known->id);
    add_keys(known->id, digests, known->digests);
  }
  return known->id;
}

std::vector<ContentId> ContentBatch::intern_all(std::span<const Version* const> versions) {
  if (versions.empty()) {
    return {};
  }
  expect_algorithms(versions.front()->digests.algorithms());
  const std::vector<bool> may_be_known = which_may_be_known(versions);
  std::vector<std::pair<ContentId, const Version*>> added;
  std::vector<ContentId> ids(versions.size());
  std::vector<std::size_t> others;
  auto id = static_cast<std::int64_t>(last_content_id(m_transaction));
  for (std::size_t i = 0; i < versions.size(); ++i) {
    const DigestSet& digests = versions[i]->digests;
    if (!may_be_known[i] && digests.algorithms() == m_algorithms &&
        !m_unfiled.contains(std::string(digests.at(algorithms::sha256)))) {
      ids[i] = ContentId{++id};
      added.emplace_back(ids[i], versions[i]);
      m_first_new = m_first_new.value_or(ids[i]);
      add_keys(ids[i], digests);
    } else {
      others.push_back(i);
    }
  }
  m_transaction.sql().insert_all<std::pair<ContentId, const Version*>>(
      "INSERT OR FAIL INTO content (id, size, digests)", added, [](const auto& content) {
        return std::tuple(content.first, content.second->size, Blob{content.second->digests.packed()});
      });
  for (const std::size_t i : others) {
    ids[i] = intern(versions[i]->size, versions[i]->digests);
  }
  return ids;
}

std::vector<bool> ContentBatch::which_may_be_known(std::span<const Version* const> versions) const {
  const std::vector<std::int64_t> prefixes = each_converted(versions, [](const Version* version) {
    return digest_prefix(version->digests.at(algorithms::sha256));
  });
  std::vector<std::int64_t> sorted = prefixes;
  std::ranges::sort(sorted);
  std::unordered_set<std::int64_t> filed;
  for (const auto& [content, position] : contents_by_prefix(m_transaction, sorted)) {
    filed.insert(sorted[position]);
  }
  return each_converted(prefixes, [&](std::int64_t prefix) { return filed.contains(prefix); });
}

// An unfiled content could not be given further digests.
void ContentBatch::expect_algorithms(Algorithms offered) {
  if (offered != m_algorithms) {
    finish();
    m_algorithms = std::move(offered);
  }
}

void ContentBatch::add_keys(ContentId id, const DigestSet& digests, const DigestSet& filed) {
  for (const DigestView digest : digests.members()) {
    if (!filed.find(digest.algorithm)) {
      m_keys.push_back({digest_prefix(digest.bytes), id});
    }
  }
  m_unfiled.emplace(digests.at(algorithms::sha256), id);
}

void ContentBatch::finish() {
  file_content_keys(m_transaction, std::exchange(m_keys, {}), std::exchange(m_first_new, std::nullopt));
  m_unfiled.clear();
}

ContentId last_content_id(const View& view) {
  return *view.sql().value<ContentId>("SELECT coalesce(max(id), 0) FROM content");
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
  for (const char byte : digest.substr(0, digest_prefix_bytes)) {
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
