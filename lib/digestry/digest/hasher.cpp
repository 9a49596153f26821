#include "digestry/digest/hasher.hpp"

#include "digestry/base/error.hpp"
#include "digestry/digest/gcrypt_hasher.hpp"
#include "digestry/digest/openssl_hasher.hpp"

namespace digestry {

std::unique_ptr<Hasher> Hasher::create(Algorithm algorithm) {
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
  return fmt::format("{} {}{}", type, size, '\0');
}

std::string git_blob_id(std::string_view bytes) {
  return std::string(MultiHasher({algorithms::git_blob}).hash(bytes).at(algorithms::git_blob));
}

MultiHasher::MultiHasher(const Algorithms& wanted) {
  for (const Algorithm algorithm : merged({}, wanted)) {
    if (algorithm.scope() != Scope::file) {
      throw Error(Failure::usage, "{} is not a digest of a single file", algorithm.name());
    }
    m_lanes.push_back(
        {algorithm, Hasher::create(algorithm.is_git_id() ? git_hash_function(algorithm) : algorithm)});
  }
}

void MultiHasher::begin(std::uint64_t size) {
  if (m_in_stream) {
    finish();  // The last stream was abandoned, and none of it may leak into this one.
  }
  m_in_stream = true;
  for (Lane& lane : m_lanes) {
    if (lane.algorithm.is_git_id()) {
      lane.hasher->update(git_object_header("blob", size));
    }
  }
}

void MultiHasher::update(std::string_view bytes) {
  for (Lane& lane : m_lanes) {
    lane.hasher->update(bytes);
  }
}

DigestSet MultiHasher::finish() {
  DigestSet digests;
  for (Lane& lane : m_lanes) {
    digests.add(lane.algorithm, lane.hasher->finish());
  }
  m_in_stream = false;
  return digests;
}

DigestSet MultiHasher::hash(std::string_view bytes) {
  begin(bytes.size());
  update(bytes);
  return finish();
}

}  // namespace digestry
