#include "digestry/index/db/index.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/index/db/restoration.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::index {
namespace {

constexpr auto migrations = std::to_array<EmbeddedFile>({
#include "index_migrations.inc"
});

constexpr std::int64_t application_id = 0x44475259;  // "DGRY"

Error foreign_database(const std::string& path) {
  return {Failure::malformed, "{}: this is another program's database, not a digestry index", path};
}

}  // namespace

Index::Index(AbsolutePath path, AbsolutePath file) : m_path(std::move(path)), m_file(std::move(file)) {
  Origin origin = Origin::same;
  if (struct stat status{}; ::stat(m_file.bytes().c_str(), &status) == 0) {
    if (!S_ISREG(status.st_mode)) {
      throw Error(Failure::usage, "{}: an index must be a regular file", m_path.bytes());
    }
    // SQLite would not give the cause.
    if (const std::string action = m_path.bytes() + ": cannot read the index";
        ::faccessat(AT_FDCWD, m_file.bytes().c_str(), R_OK, AT_EACCESS) != 0) {
      throw system_error(action);
    }
    // Read-only, since merely closing a writable connection can rewrite the file.
    Connection cautious(m_path.bytes(), m_file.bytes(), Connection::Access::read);
    check_index_version(cautious);
    origin = origin_of(cautious, m_path);
  } else {
    // Private, as its log will be: other users ask the daemon, which decides whom to answer.
    at_place(m_path.bytes(), [&] { File::open(m_file.bytes(), O_WRONLY | O_CREAT, 0600); });
    mark_head(0);
  }
  m_writer = std::make_unique<Connection>(m_path.bytes(), m_file.bytes(), Connection::Access::write);
  // Before it gets its write-ahead log, after which a backup could no longer be told.
  if (origin != Origin::same) {
    m_writer->run_script("PRAGMA trusted_schema = OFF");
    migrate(*m_writer);
    Transaction transaction(*this, Durability::decision);
    note_restoration(transaction, origin);
    transaction.commit();
  }
  // A first scan looks digests up in random order; the cache holds their pages for a million files.
  m_writer->run_script(
      "PRAGMA journal_mode = WAL; PRAGMA cache_size = -65536; PRAGMA wal_autocheckpoint = 2048;"
      "PRAGMA journal_size_limit = 67108864; PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF");
  const bool is_upgraded = m_writer->number("PRAGMA user_version") < migrations.size();
  migrate(*m_writer);
  if (is_upgraded && origin == Origin::same) {
    // Or it would be taken for a copy, which comes without its mark.
    mark_head(m_writer->number("SELECT max(sequence) FROM journal"));
  }
}

Index::~Index() {
  try {
    if (m_commits > 0) {
      const std::uint64_t head = m_writer->number("SELECT max(sequence) FROM journal");
      m_idle_readers.clear();
      m_writer.reset();  // This puts it all on the disk.
      mark_head(head, true);
    }
  } catch (const std::exception&) {
    // The older mark is still true.
  }
}

void Index::mark_head(std::uint64_t sequence, bool is_closed) const {
  if (m_file == m_path) {
    mark_journal_head(m_path, sequence, is_closed);
  }
}

std::vector<Root> Index::roots() {
  const std::scoped_lock lock(m_roots_mutex);
  if (const std::uint64_t commits = m_commits; m_commits_at_roots != commits) {
    m_roots = load_roots(Snapshot(*this));
    m_commits_at_roots = commits;
  }
  return m_roots;
}

std::unique_ptr<Connection> Index::borrow_reader() {
  std::unique_lock lock(m_readers_mutex);
  if (m_idle_readers.empty()) {
    lock.unlock();
    auto reader = std::make_unique<Connection>(m_path.bytes(), m_file.bytes(), Connection::Access::read);
    reader->run_script("PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF");
    return reader;
  }
  std::unique_ptr<Connection> reader = std::move(m_idle_readers.back());
  m_idle_readers.pop_back();
  return reader;
}

void Index::return_reader(std::unique_ptr<Connection> reader) {
  const std::scoped_lock lock(m_readers_mutex);
  m_idle_readers.push_back(std::move(reader));
}

Snapshot::Snapshot(Index& index, std::unique_ptr<Connection> reader)
    : View(*reader), m_index(index), m_reader(std::move(reader)) {
  sql().run("BEGIN");
}

Snapshot::~Snapshot() {
  m_reader->roll_back();
  m_index.return_reader(std::move(m_reader));
}

Transaction::Transaction(Index& index, Durability durability)
    : View(*index.m_writer), m_index(index), m_durability(durability), m_turn(index.m_writer_mutex) {
  // This pragma acts when it is compiled, so it cannot be a prepared statement.
  sql().run_script(durability == Durability::decision ? "PRAGMA synchronous = FULL"
                                                      : "PRAGMA synchronous = NORMAL");
  sql().run("BEGIN IMMEDIATE");
}

Transaction::~Transaction() {
  if (m_turn.owns_lock()) {
    sql().roll_back();
  }
}

void Transaction::commit() {
  const auto durable_head =
      m_durability == Durability::decision ? std::optional(journal_head(*this)) : std::nullopt;
  sql().run("COMMIT");
  if (durable_head) {
    m_index.mark_head(*durable_head);
  }
  ++m_index.m_commits;
  m_turn.unlock();
}

void release_cache(Transaction& transaction) {
  transaction.sql().run("PRAGMA shrink_memory");
}

void check_index_version(Connection& connection) {
  const std::size_t version = connection.number("PRAGMA user_version");
  if (version > migrations.size()) {
    throw Error(Failure::unsupported,
                "{}: the index has format version {}, from a newer digestry; this one reads up to {} and has "
                "left it untouched",
                connection.path(), version, migrations.size());
  }
  const bool is_empty = version == 0 && !connection.value<bool>("SELECT 1 FROM sqlite_schema");
  if (!is_empty && connection.value<std::int64_t>("PRAGMA application_id") != application_id) {
    throw foreign_database(connection.path());
  }
}

void check_index_header(const AbsolutePath& path) {
  constexpr std::size_t header_size = 100;
  constexpr std::size_t application_id_offset = 68;
  const std::string header = at_place(
      path.bytes(), [&] { return File::open(path.bytes(), O_RDONLY | O_NONBLOCK).read_at(0, header_size); });
  if (header.empty()) {
    throw Error(Failure::malformed, "{}: the file is empty, and not a digestry index", path.bytes());
  }
  if (header.size() < header_size || !header.starts_with("SQLite format 3")) {
    throw Error(Failure::damaged, "{}: the file is not a digestry index, or a damaged one", path.bytes());
  }
  // A new index has its id only in its log.
  const std::string id = header.substr(application_id_offset, sizeof(std::uint32_t));
  const bool may_be_new =
      id == std::string(id.size(), '\0') && ::access(path.with_suffix("-wal").bytes().c_str(), F_OK) == 0;
  if (id != "DGRY" && !may_be_new) {
    throw foreign_database(path.bytes());
  }
}

void migrate(Connection& connection) {
  for (std::size_t version = connection.number("PRAGMA user_version"); version < migrations.size();
       ++version) {
    connection.run_script(
        fmt::format("BEGIN IMMEDIATE; {} PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                    migrations.at(version).text, application_id, version + 1));
  }
}

}  // namespace digestry::index
