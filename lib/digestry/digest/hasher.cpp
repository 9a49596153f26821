#include "digestry/digest/hasher.hpp"

#include "digestry/base/error.hpp"
#include "digestry/digest/engine.hpp"
#include "digestry/digest/sha/interleaved.hpp"

namespace digestry::inline digest {
namespace {

// No faster than OpenSSL on long messages, but a question then need not load OpenSSL at all.
class SingleStreamHasher final : public Hasher {
 public:
  explicit SingleStreamHasher(sha::Function function) { m_streams.add(function); }

  void update(std::string_view bytes) override { m_streams.update(bytes); }

  std::string finish() override {
    m_streams.pad();
    return m_streams.digest(0);
  }

 private:
  sha::InterleavedStreams m_streams;
};

}  // namespace

std::unique_ptr<Hasher> Hasher::create(Algorithm algorithm) {
  if (const auto function = sha::function_of(algorithm);
      function && !algorithm.is_git_id() && chosen_engine().interleaves) {
    return std::make_unique<SingleStreamHasher>(*function);
  }
  return create_library_hasher(algorithm);
}

std::unique_ptr<Hasher> create_library_hasher(Algorithm algorithm) {
  if (algorithm.family() == Family::blake3) {
    return create_blake3_hasher();
  }
  if (auto hasher = create_openssl_hasher(algorithm)) {
    return hasher;
  }
  if (auto hasher = create_gcrypt_hasher(algorithm)) {
    return hasher;
  }
  throw Error(Failure::unsupported, "{} is not a hash function that this system offers", algorithm.name());
}

std::string hash_bytes(Algorithm algorithm, std::string_view bytes) {
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithm);
  hasher->update(bytes);
  return hasher->finish();
}

Algorithm git_hash_function(Algorithm git_id) {
  return git_id.size() == algorithms::sha1.size() ? algorithms::sha1 : algorithms::sha256;
}

std::string git_object_header(std::string_view type, std::uint64_t size) {
  std::string header(type);
  header.append(1, ' ').append(std::to_string(size)).append(1, '\0');
  return header;
}

MultiHasher::MultiHasher(const Algorithms& wanted, const Engine& engine) {
  for (const Algorithm algorithm : merged({}, wanted)) {
    if (algorithm.scope() != Scope::file) {
      throw Error(Failure::usage, "{} is not a digest of a single file", algorithm.name());
    }
    if (const auto function = sha::function_of(algorithm);
        function && engine.interleaves && m_streams.add(*function)) {
      m_interleaved.push_back(algorithm);
    } else {
      m_separate.push_back(
          {algorithm,
           create_library_hasher(algorithm.is_git_id() ? git_hash_function(algorithm) : algorithm)});
    }
  }
}

void MultiHasher::begin(std::uint64_t size) {
  if (m_in_stream) {
    finish();  // The last stream was abandoned, and none of it may leak into this one.
  }
  m_in_stream = true;
  for (std::size_t stream = 0; stream < m_interleaved.size(); ++stream) {
    if (m_interleaved[stream].is_git_id()) {
      m_streams.prefix(stream, git_object_header("blob", size));
    }
  }
  for (Separate& one : m_separate) {
    if (one.algorithm.is_git_id()) {
      one.hasher->update(git_object_header("blob", size));
    }
  }
}

void MultiHasher::update(std::string_view bytes) {
  m_streams.update(bytes);
  for (Separate& one : m_separate) {
    one.hasher->update(bytes);
  }
}

DigestSet MultiHasher::finish() {
  DigestSet digests;
  m_streams.pad();
  for (std::size_t stream = 0; stream < m_interleaved.size(); ++stream) {
    digests.add(m_interleaved[stream], m_streams.digest(stream));
  }
  for (Separate& one : m_separate) {
    digests.add(one.algorithm, one.hasher->finish());
  }
  m_in_stream = false;
  return digests;
}

DigestSet MultiHasher::hash(std::string_view bytes) {
  begin(bytes.size());
  update(bytes);
  return finish();
}

std::string git_blob_id(std::string_view bytes) {
  return std::string(MultiHasher({algorithms::git_blob}).hash(bytes).at(algorithms::git_blob));
}

}  // namespace digestry::inline digest
