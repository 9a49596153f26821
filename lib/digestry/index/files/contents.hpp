#pragma once

#include <functional>
#include <span>
#include <unordered_map>

#include "digestry/index/db/index.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::index {

enum class ContentId : std::int64_t {};

struct StoredContent {
  ContentId id{};
  DigestSet digests;
};

// What a content is found by: the start of one of its digests.
struct ContentKey {
  std::int64_t prefix = 0;
  ContentId content{};

  friend auto operator<=>(const ContentKey&, const ContentKey&) = default;
};

// The one row for these bytes, told apart by SHA-256. Digests that it lacked are added to it.
ContentId intern_content(Transaction& transaction, std::uint64_t size, const DigestSet& digests);

// Does the same for many contents. Their keys fall at random, and are much quicker to file in order, so the
// contents cannot be searched for until finish().
class ContentBatch {
 public:
  explicit ContentBatch(Transaction& transaction) : m_transaction(transaction) {}

  ContentId intern(std::uint64_t size, const DigestSet& digests);
  // Much quicker if most of them are new. The ids are in the order of the versions.
  std::vector<ContentId> intern_all(std::span<const Version* const> versions);
  void finish();

 private:
  void expect_algorithms(Algorithms offered);
  std::vector<bool> which_may_be_known(std::span<const Version* const> versions) const;
  void add_keys(ContentId id, const DigestSet& digests, const DigestSet& filed = {});

  Transaction& m_transaction;
  std::unordered_map<std::string, ContentId> m_unfiled;  // By sha256.
  std::vector<ContentKey> m_keys;
  std::optional<ContentId> m_first_new;
  Algorithms m_algorithms;  // Of every unfiled content.
};

ContentId last_content_id(const View& view);
std::optional<StoredContent> find_by_sha256(const View& view, std::string_view sha256);
DigestSet load_content_digests(const View& view, ContentId id);
// Every content that may share a digest with `digests`. The caller compares.
std::vector<StoredContent> candidate_contents(const View& view, const DigestSet& digests);
// This goes through every content, until one fails the test.
bool holds_for_all_contents(const View& view, const std::function<bool(const DigestSet&)>& test);

inline constexpr int digest_prefix_bytes = 5;
// The number under which a digest is filed in content_key and its like.
std::int64_t digest_prefix(std::string_view digest);

// A mode as the index stores it: with the id of the version's metadata in its upper half.
std::uint64_t intern_mode(Transaction& transaction, const Version& version);
Metadata read_metadata(const Query& row, int mode_column);

// Reads a column that holds `content.digests`.
DigestSet read_digests(const Query& row, int column);
// Reads three columns from `first` on: mode, size, digests. Nothing if the mode is NULL.
std::optional<Version> read_version(const Query& row, int first);

}  // namespace digestry::index
