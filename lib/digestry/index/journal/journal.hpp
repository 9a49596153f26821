#pragma once

#include <limits>
#include <memory>
#include <span>

#include "digestry/digest/hasher.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/alerts.hpp"
#include "digestry/index/journal/event.hpp"
#include "digestry/index/journal/seals.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

// A version as the index refers to it. Both are empty for a name that is absent.
struct VersionRef {
  std::optional<std::uint64_t> mode;  // As intern_mode gives it.
  std::optional<ContentId> content;

  // From two columns: the mode, and the content after it.
  static VersionRef read(const Query& row, int first) {
    return {row.get<std::optional<std::uint64_t>>(first), row.get<std::optional<ContentId>>(first + 1)};
  }

  bool has_metadata() const { return mode > std::numeric_limits<std::uint32_t>::max(); }

  friend bool operator==(const VersionRef&, const VersionRef&) = default;
};

struct EntryEvent {
  EntryId entry{};
  const RelativePath& path;
  VersionRef from;
  VersionRef to;
  const std::optional<Version>& version;  // What `to` refers to.
};

// Appends rows, each with a hash that covers the row before it. Make one for each transaction.
// It queues the alert for a decision or a failure to observe. A finding is queued by whoever knows the
// baseline.
class Journal {
 public:
  explicit Journal(Transaction& transaction);

  Transaction& transaction() const { return m_transaction; }
  // Of the last row.
  const std::string& hash() const { return m_hash; }
  // The number that the next row to be appended will have.
  std::uint64_t next_row() const { return m_sequence + (m_later_time ? 2 : 1); }
  AlertLevel alert_level() const { return m_alert_level; }

  void append(EventKind kind, std::optional<RootId> root, const Decision& decision, const Seal& seal = {},
              const EntryEvent* event = nullptr);
  void append(EventKind kind, RootId root, const EntryEvent& event, const Decision& decision) {
    append(kind, root, decision, {}, &event);
  }
  // For the files of a first scan, which cause no alert.
  void append_enrolments(RootId root, std::span<const EntryEvent> events);

 private:
  void note_clock();
  // Advances the chain by one row, and gives the values of its columns.
  auto next_values(EventKind kind, std::optional<RootId> root, const Decision& decision, const Seal& seal,
                   const EntryEvent* event);

  Transaction& m_transaction;
  AlertLevel m_alert_level = load_alert_level(m_transaction);
  Timestamp m_time = now();
  std::optional<Timestamp> m_later_time;  // Of the last row, if the clock has been set back since.
  std::uint64_t m_sequence = 0;
  std::string m_hash = std::string(algorithms::sha256.size(), '\0');
  std::unique_ptr<Hasher> m_hasher = Hasher::create(algorithms::sha256);
};

// Work that follows a root's changes reads them from the journal, and stores how far it has come in the same
// transaction as its results. So it misses nothing and repeats nothing, whenever the process ends.
// Indexes store these numbers, so they never change.
enum class Follower : std::uint8_t { announcer = 1, self_check = 2, alerts = 3, webhook = 4, admission = 5 };

std::uint64_t journal_head(const View& view);
// Since a clock can be set back, some later rows may be from before that time.
std::optional<std::uint64_t> first_row_since(const View& view, Timestamp time);

std::optional<std::uint64_t> load_cursor(const View& view, RootId root, Follower follower);
void store_cursor(Transaction& transaction, RootId root, Follower follower,
                  std::optional<std::uint64_t> sequence);

// What a row's hash covers, besides the hash of the row before. docs/internals/journal.md gives the bytes,
// which can never change.
struct RowContents {
  std::uint64_t sequence = 0;
  Timestamp time;
  EventKind kind = EventKind::observed;
  RootId root{};
  std::string_view path;
  const Version* version = nullptr;
  std::string_view actor;
  std::string_view note;
  std::string_view fact;
  std::string_view seal;

  std::string packed() const;
};

// Only the digests that every content has from the start: a root may add others to it later.
void pack_version(std::string& packed, const Version* version);
// Adds nothing for a version without any, so that what older formats have hashed still holds.
void pack_metadata(std::string& packed, const Version* version);

// What stands in the seal of a `pruned` row. Of the rows up to `through`, only those still in force are left.
struct Pruning {
  std::uint64_t through = 0;
  Timestamp until;
  std::string hash = std::string(algorithms::sha256.size(), '\0');  // Of row `through`.
  std::string kept;  // The hash of the contents of the rows that are left.

  static Pruning unpack(std::string_view seal);
  std::string packed() const;
};

}  // namespace digestry::index
