#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/digest/engine.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/digest/sha/interleaved.hpp"

namespace digestry {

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

}  // namespace digestry
