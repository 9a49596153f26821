#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <unordered_map>
#include <vector>

#include "digestry/base/error.hpp"
#include "digestry/base/progress.hpp"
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

// Paths and the ids of git's objects, which bind as BLOBs.
template <typename T>
concept HasBytes = std::is_member_function_pointer_v<decltype(&T::bytes)>;

// Binds as two BLOBs, one after the other.
struct BlobPair {
  std::string first;
  std::string second;
};

inline std::optional<std::string_view> null_if_empty(std::string_view text) {
  return text.empty() ? std::nullopt : std::optional(text);
}

inline std::optional<Blob> null_if_empty(Blob blob) {
  return blob.bytes.empty() ? std::nullopt : std::optional(blob);
}

class Connection;

// One run of a prepared statement, and its current row. Strings that it returns last until the next row.
class Query {
 public:
  Query(Connection& connection, Sql sql, const auto&... values) : Query(connection, sql.text(), 0) {
    (bind(values), ...);
  }
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;
  ~Query();

  bool next();

  // For a loop over the rows that are left.
  struct Iterator {
    Query* query;  // Null at the end.

    const Query& operator*() const { return *query; }
    void operator++() { *this = query->begin(); }
    bool operator==(const Iterator&) const = default;
  };
  Iterator begin() { return {next() ? this : nullptr}; }
  static Iterator end() { return {nullptr}; }

  Connection& connection() const { return m_connection; }
  int columns() const;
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

  // An aggregate of the columns from `column` on, which are read as these types.
  template <typename T, typename... Columns>
  T as(int column = 0) const {
    return T{get<Columns>(column++)...};
  }

  // What `read` makes of the next row, if there is one.
  auto first(const auto& read) { return next() ? std::optional(read()) : std::nullopt; }

  // What `read` makes of each row that is left.
  auto all(const auto& read) {
    std::vector<decltype(read())> items;
    while (next()) {
      items.push_back(read());
    }
    return items;
  }

 private:
  friend class Connection;

  Query(Connection& connection, const char* sql, int /*unbound*/);

  void bind(std::nullopt_t);
  void bind(std::int64_t number);
  void bind(std::string_view text);
  void bind(Blob blob);
  void bind(const BlobPair& blobs);
  void bind(const HasBytes auto& value) { bind(Blob{value.bytes()}); }
  void bind(Duration duration) { bind(duration.count()); }
  void bind(Timestamp time) { bind(time.time_since_epoch()); }

  template <typename T>
  void bind(T number) requires std::is_enum_v<T> || std::is_integral_v<T> {
    bind(static_cast<std::int64_t>(number));
  }

  template <typename T>
  void bind(const std::optional<T>& value) {
    if (value) {
      bind(*value);
    } else {
      bind(std::nullopt);
    }
  }

  Connection& m_connection;
  std::unique_ptr<SQLite::Statement>& m_cache_slot;
  std::unique_ptr<SQLite::Statement> m_statement;
  int m_bound = 0;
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

  Query query(Sql sql, const auto&... values) { return Query(*this, sql, values...); }

  // The first column of the first row, if there is a row.
  template <typename T>
  std::optional<T> value(Sql sql, const auto&... values) {
    Query rows(*this, sql, values...);
    return rows.next() ? rows.get<std::optional<T>>(0) : std::nullopt;
  }

  // The same for a count or the like. Zero if there is none.
  std::uint64_t number(Sql sql, const auto&... values) {
    return value<std::uint64_t>(sql, values...).value_or(0);
  }

  bool has_row(Sql sql, const auto&... values) { return Query(*this, sql, values...).next(); }

  void run(Sql sql, const auto&... values) { Query(*this, sql, values...).next(); }

  template <typename Id>
  Id insert(Sql sql, const auto&... values) {
    run(sql, values...);
    return static_cast<Id>(last_row_id());
  }

  // Inserts a row for each item, in their order. `head` ends before VALUES, and `values_of` gives a tuple.
  // Starting a statement costs more than a row does, so many rows share one.
  template <typename Item>
  void insert_all(Sql head, std::span<const Item> items, const auto& values_of) {
    constexpr std::size_t rows_in_a_statement = 64;
    constexpr std::size_t columns = std::tuple_size_v<decltype(values_of(items.front()))>;
    while (!items.empty()) {
      const std::size_t rows = items.size() >= rows_in_a_statement ? rows_in_a_statement : 1;
      Query statement(*this, insertion(head, rows, columns), 0);
      for (const Item& item : items.first(rows)) {
        std::apply([&](const auto&... values) { (statement.bind(values), ...); }, values_of(item));
      }
      statement.next();
      items = items.subspan(rows);
    }
  }

  // Several statements of our own, such as a migration.
  void run_script(const std::string& script);
  void roll_back() noexcept;

  const std::string& path() const { return m_path; }
  // For a row that the rest of the index refers to.
  Error missing(std::string_view what) const {
    return {Failure::damaged, "{}: the index is damaged ({} is missing)", m_path, what};
  }

 private:
  friend class Query;
  friend class Cancellation;

  std::int64_t last_row_id() const;
  const char* insertion(Sql head, std::size_t rows, std::size_t columns);

  auto naming_the_index(const auto& work) const;

  std::string m_path;
  std::unique_ptr<SQLite::Database> m_database;
  std::map<std::pair<const char*, std::size_t>, std::string> m_insertions;  // By their head and rows.
  std::unordered_map<const char*, std::unique_ptr<SQLite::Statement>> m_statements;
};

// While it exists, the connection's statements throw soon after `progress` is cancelled. End it before the
// transaction, so that it neither hinders a rollback nor reaches the connection's next user.
class Cancellation {
 public:
  Cancellation(Connection& connection, Progress& progress);
  Cancellation(const Cancellation&) = delete;
  Cancellation& operator=(const Cancellation&) = delete;
  ~Cancellation();

 private:
  Connection& m_connection;
};

}  // namespace digestry::index
