#pragma once

#include <functional>
#include <memory>
#include <stop_token>

#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/index/db/connection.hpp"

struct pg_conn;
struct pg_result;

namespace digestry::fleet {

// A libpq connection string or URL. It may hold a password, so only shown() goes into messages.
class FleetUrl {
 public:
  // Throws if libpq cannot parse it, or might take a part of the password for something else.
  explicit FleetUrl(std::string text);

  const std::string& reveal() const { return m_text; }
  const std::string& shown() const { return m_shown; }

  friend bool operator==(const FleetUrl&, const FleetUrl&) = default;

 private:
  std::string m_text;
  std::string m_shown;
};

// The result of a statement, row by row.
class PostgresRows {
 public:
  explicit PostgresRows(pg_result* result);

  bool next();

  bool is_null(int column) const;
  bool flag(int column) const { return text(column) == "t"; }
  std::int64_t integer(int column) const;
  std::string text(int column) const;
  std::string bytes(int column) const;
  std::optional<Timestamp> time(int column) const;  // From nanoseconds.

 private:
  std::shared_ptr<pg_result> m_result;
  int m_row = -1;
};

// A connection to the fleet's database. Every failure becomes an Error that names it, and the connection is
// then of no more use. One thread uses it at a time.
class Postgres {
 public:
  // If the URL names several servers, `write` chooses the primary. A request to stop breaks the connection.
  enum class Access { read, write };
  Postgres(const FleetUrl& url, Access access, const std::stop_token& stop = {});

  template <typename... Values>
  PostgresRows query(index::Sql sql, const Values&... values) {
    return run(sql.text(), {as_text(values)...});
  }

  // Several statements of our own, such as a migration.
  void run_script(const std::string& script);

  // Feeds a COPY FROM STDIN with what `more` gives, until that is empty.
  void copy(index::Sql sql, const std::function<std::string()>& more);

  const std::string& name() const { return m_name; }

 private:
  static std::string as_text(std::string_view text) { return std::string(text); }
  static std::string as_text(std::int64_t number) { return std::to_string(number); }
  static std::string as_text(index::Blob blob);

  PostgresRows run(const char* sql, const std::vector<std::string>& values);
  PostgresRows checked(pg_result* result) const;
  Error failure(const pg_result* result) const;

  std::string m_name;
  std::shared_ptr<pg_conn> m_connection;
  File m_socket;  // A duplicate, since libpq may close its own descriptor at any time.
  std::optional<std::stop_callback<std::function<void()>>> m_on_stop;
};

}  // namespace digestry::fleet
