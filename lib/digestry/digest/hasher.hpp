#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/digest/digest_set.hpp"
#include "digestry/digest/engine.hpp"
#include "digestry/digest/sha/interleaved.hpp"

namespace digestry::inline digest {

// One plain hash function over a stream of bytes. It is ready for the next stream after finish().
class Hasher {
 public:
  virtual ~Hasher() = default;

  static std::unique_ptr<Hasher> create(Algorithm algorithm);

  virtual void update(std::string_view bytes) = 0;
  virtual std::string finish() = 0;
};

// By OpenSSL, or by libgcrypt for what that lacks, whichever engine is chosen.
std::unique_ptr<Hasher> create_library_hasher(Algorithm algorithm);

std::unique_ptr<Hasher> create_blake3_hasher();

std::string hash_bytes(Algorithm algorithm, std::string_view bytes);

// The plain hash function behind a git id.
Algorithm git_hash_function(Algorithm git_id);

// What git hashes in front of an object's body.
std::string git_object_header(std::string_view type, std::uint64_t size);

// What OpenSSL lacks: Streebog and the shorter BLAKE2b functions. Null for any other algorithm.
std::unique_ptr<Hasher> create_gcrypt_hasher(Algorithm algorithm);
// gzip's checksum, with the most significant byte first.
std::unique_ptr<Hasher> create_crc32_hasher();

// Null for an algorithm that OpenSSL lacks.
std::unique_ptr<Hasher> create_openssl_hasher(Algorithm algorithm);

// Feeds one pass over a file's bytes to several algorithms of Scope::file.
class MultiHasher {
 public:
  explicit MultiHasher(const Algorithms& wanted, const Engine& engine = chosen_engine());

  // A git blob's id starts with its size, so the caller has to know it and keep to it.
  void begin(std::uint64_t size);
  void update(std::string_view bytes);
  DigestSet finish();

  DigestSet hash(std::string_view bytes);

 private:
  struct Separate {
    Algorithm algorithm;
    std::unique_ptr<Hasher> hasher;
  };

  Algorithms m_interleaved;  // By the numbers of their streams.
  sha::InterleavedStreams m_streams;
  std::vector<Separate> m_separate;
  bool m_in_stream = false;
};

// In a SHA-1 repository.
std::string git_blob_id(std::string_view bytes);

}  // namespace digestry::inline digest
