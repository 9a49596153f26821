#pragma once

#include <atomic>
#include <map>
#include <set>

#include "digestry/scan/storage.hpp"
#include "tests/support/layers.hpp"
#include "tests/support/memory_store.hpp"

namespace digestry::test {

// Takes the place of the system's clock for as long as it lives, and stands still until it is moved.
class ManualClock {
 public:
  ManualClock() : m_earlier(set_clock([] { return time().load(); })) {
    time() = parse_time("2030-01-01T00:00:00Z");
  }
  ManualClock(const ManualClock&) = delete;
  ManualClock& operator=(const ManualClock&) = delete;
  ~ManualClock() { set_clock(m_earlier); }

  static void advance(Duration duration) { time() = now() + duration; }

 private:
  static std::atomic<Timestamp>& time();

  Clock m_earlier;
};

// One tree of files, to which every path leads, and one store for every address. Change them only between
// scans.
class MemoryStorage final : public Storage {
 public:
  struct Item {
    std::string bytes;
    FileStamp stamp;
    bool has_writers = false;
  };

  void write(const std::string& path, std::string bytes, FileMode mode = FileMode(0100644));
  void remove(const std::string& path) { m_items.erase(RelativePath(path)); }
  // To change a file as no program could: without a change to its stamp.
  Item& at(const std::string& path) { return m_items.at(RelativePath(path)); }
  // The file or directory is there, but cannot be opened.
  void fail(const std::string& path, Failure failure) { m_failures[RelativePath(path)] = failure; }
  void mend() { m_failures.clear(); }

  // The files that were hashed since the last call.
  std::set<std::string> take_reads() { return std::exchange(m_reads, {}); }

  SharedFolder open(const AbsolutePath& top) const override;
  std::unique_ptr<HashQueue> hash_queue(const Algorithms& wanted, Progress& progress) const override;
  std::unique_ptr<remote::Store> open_store(const Root& /*root*/, Progress& /*progress*/) const override {
    return store.open();
  }

  mutable MemoryStore store;

 private:
  class MemoryFolder;
  class Queue;

  void require_access(const RelativePath& path) const;

  std::map<RelativePath, Item> m_items;
  std::map<RelativePath, Failure> m_failures;
  std::uint64_t m_inodes = 0;
  mutable std::set<std::string> m_reads;
};

}  // namespace digestry::test
