#include "digestry/index/db/restoration.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <ratio>
#include <tuple>

#include "digestry/base/strings.hpp"
#include "digestry/index/db/index_files.hpp"
#include "digestry/index/journal/alerts.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::index {
namespace {

constexpr std::uint64_t first_format_with_mark = 8;

// For this long, answers mention a doubt, and a new root is taken for one that may have been forgotten.
constexpr Duration time_of_doubt = std::chrono::days{7};

// Zero if the file system keeps none.
std::uint64_t birth_time_of(const File& file) {
  struct statx status {};
  if (::statx(file.descriptor(), "", AT_EMPTY_PATH, STATX_BTIME, &status) != 0 ||
      (status.stx_mask & STATX_BTIME) == 0) {
    return 0;
  }
  return static_cast<std::uint64_t>(status.stx_btime.tv_sec) * std::nano::den + status.stx_btime.tv_nsec;
}

// A mark also has its own inode and times, which no copy of it keeps.
//
// A ctime shows a copy that was written over the mark, but chown and chmod change it too. So the mark of a
// closed index goes by its birth time. Each mark is a new file, so an earlier one that is written over it has
// the wrong birth time.
struct Mark {
  // Each can overwrite the whole of the last, which needs no free space.
  static constexpr std::size_t digits = 20;
  // Writing a ctime down changes it again.
  static constexpr Duration time_to_write = std::chrono::milliseconds{10};

  std::uint64_t sequence = 0;
  std::uint64_t inode = 0;
  std::uint64_t changed = 0;  // Zero if that could not be written in time.
  std::uint64_t born = 0;     // Zero unless the index was closed.

  static Mark read(const File& file) {
    std::array<char, 4 * (digits + 1)> buffer{};
    std::vector<std::string_view> lines = split(file.read_once(buffer).value_or(""), '\n');
    lines.resize(4);
    const auto number = [&](std::size_t line) { return parse_unsigned(lines[line]).value_or(0); };
    return {number(0), number(1), number(2), number(3)};
  }

  void write(const File& file) const {
    file.rewind();
    file.write(
        fmt::format("{1:0{0}}\n{2:0{0}}\n{3:0{0}}\n{4:0{0}}\n", digits, sequence, inode, changed, born));
  }

  bool has_ctime_of(const FileStamp& stamp) const {
    return changed == 0 || stamp.changed <= Timestamp(Duration(changed)) + time_to_write;
  }

  bool is_of(const File& file) const {
    const FileStamp stamp = FileStamp::of(file);
    return inode == stamp.inode && (has_ctime_of(stamp) || (born != 0 && born == birth_time_of(file)));
  }
};

// Puts a new file in the mark's place. Nothing if that fails, as on a full disk.
std::optional<File> replace_mark(const IndexFiles& files, std::uint64_t sequence) {
  const std::string draft = files.next_head().bytes();
  ::unlink(draft.c_str());
  try {
    File file = File::open(draft, O_WRONLY | O_CREAT | O_EXCL, 0600);
    // If root made it for itself, the index's owner could not read it. SQLite does the same for its log.
    if (struct stat status{}; ::geteuid() == 0 && ::stat(files.index.bytes().c_str(), &status) == 0) {
      std::ignore = ::fchown(file.descriptor(), status.st_uid, status.st_gid);  // Root can use it either way.
    }
    Mark{sequence, FileStamp::of(file).inode}.write(file);
    if (::rename(draft.c_str(), files.head().bytes().c_str()) == 0) {
      return file;
    }
  } catch (const Error&) {
    // The caller overwrites the old one.
  }
  ::unlink(draft.c_str());
  return std::nullopt;
}

}  // namespace

Origin origin_of(Connection& connection, const AbsolutePath& index) {
  const std::uint64_t format = connection.number("PRAGMA user_version");
  if (format == 0) {
    return Origin::same;
  }
  const File file(::open(IndexFiles{index}.head().bytes().c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  const bool is_unmarked = !file && errno == ENOENT;
  const Mark mark = file ? Mark::read(file) : Mark();
  // An index in use always has a write-ahead log, and what `index backup` writes never has.
  if (connection.value<std::string>("PRAGMA journal_mode") != "wal" ||
      connection.number("SELECT max(sequence) FROM journal") < mark.sequence) {
    return Origin::older;
  }
  if (format < first_format_with_mark) {
    return Origin::same;
  }
  if (is_unmarked) {
    // A backup that was once opened has got such a log, and has noted that it is a backup.
    return connection.has_row("SELECT 1 FROM restoration WHERE is_older") ? Origin::older : Origin::copied;
  }
  // A mark that a full disk has left empty tells nothing.
  return mark.inode == 0 || mark.is_of(file) ? Origin::same : Origin::copied;
}

void note_restoration(Transaction& transaction, Origin origin) {
  // An older index that is moved before it has seen all its roots again is still an older one.
  transaction.sql().run(
      "INSERT INTO restoration VALUES (1, ?1, ?2) ON CONFLICT DO UPDATE SET time = ?1, is_older = ?2 OR "
      "(is_older AND EXISTS (SELECT 1 FROM root WHERE phase = 'watched' AND ifnull(swept_at, 0) < "
      "restored_at))",
      now(), origin == Origin::older);
  transaction.sql().run("UPDATE root SET restored_at = ?, swept_at = iif(swept_at < ?1, swept_at, NULL)",
                        now());
  if (origin != Origin::older) {
    return;
  }
  const Timestamp end = transaction.sql()
                            .value<Timestamp>("SELECT time FROM journal ORDER BY sequence DESC LIMIT 1")
                            .value_or(now());
  const Problem problem{.kind = ProblemKind::behind,
                        .cause = fmt::format("the index was restored from a backup whose journal ends at {}, "
                                             "and knows nothing of what was seen or decided after that",
                                             format_time(end))};
  queue_alert(transaction, {.subject = problem});
}

void mark_journal_head(const AbsolutePath& index, std::uint64_t sequence, bool is_closed) noexcept {
  try {
    const IndexFiles files{index};
    std::optional<File> file = replace_mark(files, sequence);
    const std::uint64_t born = file && is_closed ? birth_time_of(*file) : 0;
    if (!file) {
      file = File::open(files.head().bytes(), O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK, 0600);
    }
    const Mark untimed{sequence, FileStamp::of(*file).inode};
    untimed.write(*file);
    const auto changed = static_cast<std::uint64_t>(FileStamp::of(*file).changed.time_since_epoch().count());
    const Mark timed{sequence, untimed.inode, changed, born};
    timed.write(*file);
    if (!timed.is_of(*file)) {
      untimed.write(*file);
    }
  } catch (const std::exception&) {
    // An older mark is still true.
  }
}

std::optional<Restoration> load_restoration(const View& view, RootId root) {
  Query row = view.sql().query(
      "SELECT restored_at, swept_at >= restored_at, is_older FROM root, restoration "
      "WHERE root.id = ? AND restored_at NOT NULL",
      root);
  return row.first([&] { return row.as<Restoration, Timestamp, bool, bool>(); });
}

void doubt_newcomer(Journal& journal, RootId root, std::string_view what) {
  journal.append(
      EventKind::doubted, root,
      {"", fmt::format("{} is taken as it is now, but the index was restored or copied, and may have "
                       "forgotten an earlier baseline for it",
                       printable(what))});
}

void doubt_new_root(Journal& journal, RootId root) {
  if (journal.transaction().sql().has_row("SELECT 1 FROM restoration WHERE time > ?",
                                          now() - time_of_doubt)) {
    doubt_newcomer(journal, root, "the new root");
  }
}

std::uint64_t count_doubted(const View& view, RootId root) {
  return view.sql().number(
      "SELECT count(*) FROM journal INDEXED BY journal_by_event "
      "WHERE entry IS NULL AND event = ? AND root = ? AND time > ?",
      EventKind::doubted, root, now() - time_of_doubt);
}

}  // namespace digestry::index
