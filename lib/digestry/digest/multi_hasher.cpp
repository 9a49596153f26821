#include "digestry/digest/multi_hasher.hpp"

#include "digestry/base/error.hpp"

namespace digestry {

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

}  // namespace digestry
