#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/digest/digest_set.hpp"

namespace digestry {

// One plain hash function over a stream of bytes. It is ready for the next stream after finish().
class Hasher {
 public:
  virtual ~Hasher() = default;

  static std::unique_ptr<Hasher> create(Algorithm algorithm);

  virtual void update(std::string_view bytes) = 0;
  virtual std::string finish() = 0;
};

std::string hash_bytes(Algorithm algorithm, std::string_view bytes);

// The plain hash function behind a git id.
Algorithm git_hash_function(Algorithm git_id);

// What git hashes in front of an object's body.
std::string git_object_header(std::string_view type, std::uint64_t size);

// In a SHA-1 repository.
std::string git_blob_id(std::string_view bytes);

// Feeds one pass over a file's bytes to several algorithms of Scope::file.
class MultiHasher {
 public:
  explicit MultiHasher(const Algorithms& wanted);

  // A git blob's id starts with its size, so the caller has to know it and keep to it.
  void begin(std::uint64_t size);
  void update(std::string_view bytes);
  DigestSet finish();

  DigestSet hash(std::string_view bytes);

 private:
  struct Lane {
    Algorithm algorithm;
    std::unique_ptr<Hasher> hasher;
  };

  std::vector<Lane> m_lanes;
  bool m_in_stream = false;
};

}  // namespace digestry
