#include "digestry/index/db/connection.hpp"

#include <SQLiteCpp/Column.h>
#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>
#include <sqlite3.h>

#include <system_error>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::index {
namespace {

constexpr int busy_timeout_ms = 5000;

Error translate(const SQLite::Exception& error, const std::string& path) {
  switch (error.getErrorCode() & 0xff) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED: return {Failure::unavailable, "{}: the index is locked by another program", path};
    case SQLITE_INTERRUPT: return {Failure::cancelled, "the work was stopped before it was done"};
    case SQLITE_FULL: return {Failure::unavailable, "{}: cannot write the index: the disk is full", path};
    case SQLITE_CANTOPEN:
    case SQLITE_READONLY:
    case SQLITE_PERM:
    case SQLITE_IOERR: return {Failure::unreadable, "{}: cannot use the index: {}", path, error.what()};
    default:
      return {Failure::damaged,
              "{}: the index is damaged ({}); put a backup in its place, or move it aside and watch again",
              path, error.what()};
  }
}

int is_cancelled(void* progress) noexcept {
  try {
    static_cast<const Progress*>(progress)->throw_if_cancelled();
    return 0;
  } catch (const std::exception&) {
    return 1;
  }
}

}  // namespace

auto Connection::naming_the_index(const auto& work) const {
  try {
    return work();
  } catch (const SQLite::Exception& error) {
    throw translate(error, m_path);
  }
}

Connection::Connection(std::string path, const std::string& file, Access access) : m_path(std::move(path)) {
  // SQLite's memory statistics put one lock round every allocation of every thread.
  [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  const int mode = access == Access::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  naming_the_index([&] {
    m_database = std::make_unique<SQLite::Database>(file, mode | SQLITE_OPEN_NOMUTEX, busy_timeout_ms);
  });
}

Connection::~Connection() = default;

void Connection::run_script(const std::string& script) {
  naming_the_index([&] { m_database->exec(script); });
}

void Connection::roll_back() noexcept {
  try {
    run("ROLLBACK");
  } catch (const std::exception&) {
    m_database->tryExec("ROLLBACK");  // Fails only if SQLite has already rolled back by itself.
  }
}

std::int64_t Connection::last_row_id() const {
  return m_database->getLastInsertRowid();
}

const char* Connection::insertion(Sql head, std::size_t rows, std::size_t columns) {
  std::string& text = m_insertions[{head.text(), rows}];
  if (text.empty()) {
    const std::string row = fmt::format("({})", join(std::vector<std::string>(columns, "?"), ", "));
    text = fmt::format("{} VALUES {}", head.text(), join(std::vector(rows, row), ", "));
  }
  return text.c_str();
}

Cancellation::Cancellation(Connection& connection, Progress& progress) : m_connection(connection) {
  constexpr int steps_between_looks = 10'000;
  progress.throw_if_cancelled();
  sqlite3_progress_handler(connection.m_database->getHandle(), steps_between_looks, is_cancelled, &progress);
}

Cancellation::~Cancellation() {
  sqlite3_progress_handler(m_connection.m_database->getHandle(), 0, nullptr, nullptr);
}

// The statement leaves the cache while it runs, so that a nested run of the same SQL gets its own.
Query::Query(Connection& connection, const char* sql, int /*unbound*/)
    : m_connection(connection),
      m_cache_slot(connection.m_statements[sql]),
      m_statement(std::move(m_cache_slot)) {
  if (!m_statement) {
    m_statement = connection.naming_the_index(
        [&] { return std::make_unique<SQLite::Statement>(*connection.m_database, sql); });
  }
}

Query::~Query() {
  m_statement->tryReset();
  m_cache_slot = std::move(m_statement);
}

bool Query::next() {
  return m_connection.naming_the_index([&] { return m_statement->executeStep(); });
}

int Query::columns() const {
  return m_statement->getColumnCount();
}

bool Query::is_null(int column) const {
  return m_statement->isColumnNull(column);
}

std::int64_t Query::integer(int column) const {
  return m_statement->getColumn(column).getInt64();
}

std::string_view Query::bytes(int column) const {
  const SQLite::Column value = m_statement->getColumn(column);
  const auto* const data = static_cast<const char*>(value.getBlob());
  return {data, static_cast<std::size_t>(value.getBytes())};
}

void Query::bind(std::nullopt_t) {
  m_statement->bind(++m_bound);
}

void Query::bind(std::int64_t number) {
  m_statement->bind(++m_bound, number);
}

void Query::bind(std::string_view text) {
  m_statement->bind(++m_bound, std::string(text));
}

void Query::bind(Blob blob) {
  // A null pointer would bind NULL rather than an empty BLOB.
  m_statement->bind(++m_bound, blob.bytes.empty() ? "" : blob.bytes.data(),
                    static_cast<int>(blob.bytes.size()));
}

void Query::bind(const BlobPair& blobs) {
  bind(Blob{blobs.first});
  bind(Blob{blobs.second});
}

}  // namespace digestry::index
