#pragma once

#include <map>
#include <mutex>
#include <set>

#include "digestry/remote/store.hpp"

namespace digestry::test {

// A remote store, such as a bucket or a registry, with the faults that those have. Change it only between
// scans.
class MemoryStore {
 public:
  // An object with parts has no stamp, since a listing cannot tell whether those have changed.
  void put(const std::string& key, std::string bytes, std::vector<remote::Part> parts = {});
  void remove(const std::string& key) { m_objects.erase(RelativePath::of_key(key)); }
  // Changes the bytes, and not what a listing says of them.
  void rot(const std::string& key, std::string bytes) {
    m_objects.at(RelativePath::of_key(key)).bytes = std::move(bytes);
  }

  struct Faults {
    std::optional<std::size_t> listing_breaks_after;  // That many objects.
    std::set<std::string> unlisted;                   // They are there all the same.
    std::map<std::string, Failure> reads;
  };
  Faults faults;

  // The keys whose bytes were read since the last call.
  std::set<std::string> take_reads() { return std::exchange(m_reads, {}); }
  std::size_t take_listings() { return std::exchange(m_listings, 0); }

  std::unique_ptr<remote::Store> open();

 private:
  class Session;

  struct Stored {
    remote::Object object;
    std::string bytes;
    std::vector<remote::Part> parts;
  };

  std::map<RelativePath, Stored> m_objects;
  std::uint64_t m_versions = 0;
  std::size_t m_listings = 0;
  std::mutex m_mutex;  // Guards m_reads, since a scan reads on several threads.
  std::set<std::string> m_reads;
};

}  // namespace digestry::test
