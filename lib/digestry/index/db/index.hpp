#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "digestry/base/path.hpp"
#include "digestry/index/db/connection.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

// One unchanging state of the index. The other headers of this folder say what can be asked of it.
class View {
 public:
  View(const View&) = delete;
  View& operator=(const View&) = delete;

  // For this folder alone: no SQL is written anywhere else.
  Connection& sql() const { return m_connection; }

 protected:
  explicit View(Connection& connection) : m_connection(connection) {}
  ~View() = default;

 private:
  Connection& m_connection;
};

// An index file. Any number of threads may read it while one writes.
//
// The caller must hold the file's IndexLock. All writes and checkpoints go through one connection,
// because SQLite before 3.51.3 can corrupt a database when those race on two.
class Index {
 public:
  // Creates the file, or migrates it. Throws, leaving it as it was, if a newer digestry made it.
  explicit Index(const AbsolutePath& path) : Index(path, path) {}
  // Opens `file`, such as an IndexCopy, in the place of the index at `path`.
  Index(AbsolutePath path, AbsolutePath file);
  ~Index();

  const AbsolutePath& path() const { return m_path; }

  // While this stays the same, no write has been finished.
  std::uint64_t commits() const { return m_commits; }

  // As load_roots. Every question needs them, some several times, so they are kept until the next write.
  std::vector<Root> roots();

 private:
  friend class Snapshot;
  friend class Transaction;

  void mark_head(std::uint64_t sequence, bool is_closed = false) const;
  std::unique_ptr<Connection> borrow_reader();
  void return_reader(std::unique_ptr<Connection> reader);

  AbsolutePath m_path;
  AbsolutePath m_file;
  std::mutex m_writer_mutex;
  std::unique_ptr<Connection> m_writer;  // Closes last, and so removes the write-ahead log.
  std::atomic<std::uint64_t> m_commits = 0;
  std::mutex m_readers_mutex;
  std::vector<std::unique_ptr<Connection>> m_idle_readers;

  std::mutex m_roots_mutex;  // Guards the next two.
  std::vector<Root> m_roots;
  std::optional<std::uint64_t> m_commits_at_roots;
};

// Never waits for a writer. Keep it short-lived: the write-ahead log grows while one is open.
class Snapshot : public View {
 public:
  explicit Snapshot(Index& index) : Snapshot(index, index.borrow_reader()) {}
  ~Snapshot();

 private:
  Snapshot(Index& index, std::unique_ptr<Connection> reader);

  Index& m_index;
  std::unique_ptr<Connection> m_reader;
};

// A power cut may take back the last observations, which the next scan makes again. It must never take
// back a decision that was acknowledged, so those wait for the disk.
enum class Durability { observation, decision };

// Waits for its turn to write, and changes nothing unless it is committed.
class Transaction : public View {
 public:
  Transaction(Index& index, Durability durability);
  ~Transaction();

  void commit();

 private:
  Index& m_index;
  Durability m_durability;
  std::unique_lock<std::mutex> m_turn;
};

// Throws unless the file is empty, or an index that this program can open. Changes nothing.
void check_index_version(Connection& connection);

// Throws unless the file starts as an index does. Unlike SQLite, it makes no files beside it.
void check_index_header(const AbsolutePath& path);

// Applies the scripts under schema/index that the file has not had, each in its own transaction.
void migrate(Connection& connection);

// Gives back the memory of the pages that earlier transactions have left in the cache.
void release_cache(Transaction& transaction);

}  // namespace digestry::index
