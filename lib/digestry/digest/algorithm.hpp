#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace digestry::inline digest {

// The keys of an in-toto DigestSet. Indexes store these numbers, so they never change.
enum class Family : std::uint8_t {
  sha256 = 1,
  sha1 = 2,
  sha224 = 3,
  sha384 = 4,
  sha512 = 5,
  sha512_224 = 6,
  sha512_256 = 7,
  sha3_224 = 8,
  sha3_256 = 9,
  sha3_384 = 10,
  sha3_512 = 11,
  shake128 = 12,
  shake256 = 13,
  blake2b = 14,
  blake2s = 15,
  ripemd160 = 16,
  sm3 = 17,
  gost = 18,
  md5 = 19,
  blake3 = 20,
  git_blob = 32,
  dir_hash = 33,
  git_tree = 34,
  git_commit = 35,
  git_tag = 36,
  epcis_event = 37,  // These two are ours: the SHA-256 of a canonical form.
  ocm_descriptor = 38,
};

// A repository's hash function, numbered by the size of its ids.
enum class ObjectFormat : std::uint8_t { sha1 = 20, sha256 = 32 };

// What an algorithm takes the digest of.
enum class Scope { file, tree, revision, document };

// One exact way of taking a digest. The size is part of it, because a family can have several:
// BLAKE2b-256 is no prefix of BLAKE2b-512, and a git id may be SHA-1 or SHA-256.
class Algorithm {
 public:
  constexpr Algorithm(Family family, std::size_t size, bool is_verification_code = false)
      : m_is_verification_code(is_verification_code),
        m_family(family),
        m_size(static_cast<std::uint16_t>(size)) {}

  // The family at the size that digestry emits.
  static Algorithm usual(Family family);

  // From a DigestSet key, at its usual size. Keys are case-sensitive.
  static std::optional<Algorithm> from_key(std::string_view key);

  // From what a user types: a key or a name(), in any case. Throws with a suggestion.
  static Algorithm parse(std::string_view name);

  // Every algorithm whose digests can have this size.
  static std::vector<Algorithm> with_size(std::size_t size);

  // The same family at another size, if it has that size.
  std::optional<Algorithm> resized(std::size_t size) const;

  // The SPDX verification code made with this plain hash function.
  Algorithm verification_code() const;

  // For a git id, the same kind of id in `format`. Other algorithms stay as they are.
  Algorithm in_format(ObjectFormat format) const;

  // The digest that each file of a tree must have before this one can be taken of the tree.
  Algorithm per_file() const;

  Family family() const { return m_family; }
  std::size_t size() const { return m_size; }
  bool is_verification_code() const { return m_is_verification_code; }
  bool is_git_id() const;
  Scope scope() const;
  bool is_of_many_files() const { return scope() == Scope::tree || scope() == Scope::revision; }

  // Whether a shorter digest is a prefix of a longer one, as with SHAKE.
  bool is_extendable() const { return m_family == Family::shake128 || m_family == Family::shake256; }

  // Whether collisions are known or within reach: MD5, RIPEMD-160, short SHAKE, and all built on SHA-1.
  bool is_weak() const;

  // The key in a DigestSet, which leaves the size to the value: "blake2b", "spdxVerificationCode_sha256".
  std::string key() const;
  // The key, and the size if that is not the usual one: "blake2b-256", "gitBlob-sha256".
  std::string name() const;

  // One byte for all but the size, as stored in an index.
  std::uint8_t code() const;
  static std::optional<Algorithm> from_code(std::uint64_t code, std::size_t size);

  friend bool operator==(Algorithm, Algorithm) = default;
  friend std::strong_ordering operator<=>(Algorithm, Algorithm) = default;

 private:
  bool m_is_verification_code;
  Family m_family;
  std::uint16_t m_size;
};

using Algorithms = std::vector<Algorithm>;

// Those of `first`, then those of `second` that are new.
Algorithms merged(Algorithms first, const Algorithms& second);
Algorithms with_scope(Algorithms list, Scope scope);
std::vector<std::string> names_of(const Algorithms& list);

// Each of `lists` is one name, or several with commas between them.
Algorithms parse_algorithms(const std::vector<std::string>& lists);

// Every DigestSet key, for help texts.
std::vector<std::string> algorithm_keys();

namespace algorithms {

inline constexpr Algorithm sha256{Family::sha256, 32};
inline constexpr Algorithm sha1{Family::sha1, 20};
inline constexpr Algorithm git_blob{Family::git_blob, 20};
inline constexpr Algorithm dir_hash{Family::dir_hash, 32};
inline constexpr Algorithm git_tree{Family::git_tree, 20};
inline constexpr Algorithm git_commit{Family::git_commit, 20};
inline constexpr Algorithm git_tag{Family::git_tag, 20};
inline constexpr Algorithm epcis_event{Family::epcis_event, 32};
inline constexpr Algorithm ocm_descriptor{Family::ocm_descriptor, 32};
inline constexpr Algorithm spdx_code{Family::sha1, 20, true};

// The defaults. Those for files are exactly what those for trees are made of.
inline Algorithms for_files() {
  return {sha256, sha1, git_blob};
}
inline Algorithms for_trees() {
  return {dir_hash, git_tree, spdx_code};
}

}  // namespace algorithms
}  // namespace digestry::inline digest
