#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>
#include <vector>

#include "digestry/base/time.hpp"

namespace SQLite {  // NOLINT(readability-identifier-naming): SQLiteCpp's own namespace
class Database;
class Statement;
}  // namespace SQLite

namespace digestry::index {

// Only a literal converts to this, so no user's text can ever become SQL.
class Sql {
 public:
  consteval Sql(const char* text) : m_text(text) {}  // NOLINT(google-explicit-constructor)
  const char* text() const { return m_text; }

 private:
  const char* m_text;
};

// Binds as a BLOB, where a plain string binds as TEXT.
struct Blob {
  std::string_view bytes;
};

class Connection;

// One run of a prepared statement. Strings that it returns last until the next row.
class Query {
 public:
  template <typename... Values>
  Query(Connection& connection, Sql sql, const Values&... values) : Query(connection, sql.text(), 0) {
    [[maybe_unused]] int position = 0;
    (bind(++position, values), ...);
  }
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;
  ~Query();

  bool next();

  bool is_null(int column) const;
  std::int64_t integer(int column) const;
  std::string_view bytes(int column) const;

  // For numbers, flags, ids, times, durations and strings, and for optionals of those.
  template <typename T>
  T get(int column) const {
    if constexpr (requires(T value) { value.has_value(); }) {
      return is_null(column) ? T{} : T{get<typename T::value_type>(column)};
    } else if constexpr (std::is_same_v<T, Timestamp>) {
      return Timestamp(Duration(integer(column)));
    } else if constexpr (std::is_constructible_v<T, std::string_view>) {
      return T(bytes(column));
    } else {
      return static_cast<T>(integer(column));
    }
  }

  // What `read` makes of each row that is left.
  template <typename Read>
  auto all(Read read) {
    std::vector<decltype(read())> items;
    while (next()) {
      items.push_back(read());
    }
    return items;
  }

 private:
  Query(Connection& connection, const char* sql, int /*unbound*/);

  void bind(int position, std::nullopt_t);
  void bind(int position, std::int64_t number);
  void bind(int position, std::string_view text);
  void bind(int position, Blob blob);
  void bind(int position, Duration duration) { bind(position, duration.count()); }
  void bind(int position, Timestamp time) { bind(position, time.time_since_epoch()); }

  template <typename T>
  void bind(int position, T number) requires std::is_enum_v<T> || std::is_integral_v<T> {
    bind(position, static_cast<std::int64_t>(number));
  }

  template <typename T>
  void bind(int position, const std::optional<T>& value) {
    if (value) {
      bind(position, *value);
    } else {
      bind(position, std::nullopt);
    }
  }

  Connection& m_connection;
  std::unique_ptr<SQLite::Statement>& m_cache_slot;
  std::unique_ptr<SQLite::Statement> m_statement;
};

// A connection to an index file that keeps its statements prepared. Every failure becomes an Error
// that names the file. One thread uses it at a time.
class Connection {
 public:
  enum class Access { read, write };

  Connection(const std::string& path, Access access) : Connection(path, path, access) {}
  // Opens `file`, and names `path` in its errors.
  Connection(std::string path, const std::string& file, Access access);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  template <typename... Values>
  Query query(Sql sql, const Values&... values) {
    return Query(*this, sql, values...);
  }

  // The first column of the first row, if there is a row.
  template <typename T, typename... Values>
  std::optional<T> value(Sql sql, const Values&... values) {
    Query rows(*this, sql, values...);
    return rows.next() ? rows.get<std::optional<T>>(0) : std::nullopt;
  }

  template <typename... Values>
  bool has_row(Sql sql, const Values&... values) {
    return Query(*this, sql, values...).next();
  }

  template <typename... Values>
  void run(Sql sql, const Values&... values) {
    Query(*this, sql, values...).next();
  }

  template <typename Id, typename... Values>
  Id insert(Sql sql, const Values&... values) {
    run(sql, values...);
    return static_cast<Id>(last_row_id());
  }

  // Several statements of our own, such as a migration.
  void run_script(const std::string& script);
  void roll_back() noexcept;

  const std::string& path() const { return m_path; }

 private:
  friend class Query;

  std::int64_t last_row_id() const;

  template <typename Work>
  auto naming_the_index(Work work) const;

  std::string m_path;
  std::unique_ptr<SQLite::Database> m_database;
  std::unordered_map<const char*, std::unique_ptr<SQLite::Statement>> m_statements;
};

}  // namespace digestry::index
