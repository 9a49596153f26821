#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "digestry/digest/algorithm.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::inline digest {

// One member of a DigestSet, valid while that set is unchanged.
struct DigestView {
  Algorithm algorithm;
  std::string_view bytes;
};

// A member under a key that digestry does not know. It is kept and never compared.
struct ForeignDigest {
  std::string key;
  std::string value;

  friend bool operator==(const ForeignDigest&, const ForeignDigest&) = default;
};

// Digests of one thing, at most one for each algorithm.
//
// A manifest holds a million of these, so the members lie in a single string: in order of algorithm,
// each as its code and then its bytes (see packing.hpp). That string is also the form an index stores.
class DigestSet {
 public:
  DigestSet() = default;
  DigestSet(Algorithm algorithm, std::string_view bytes) { add(algorithm, bytes); }

  // Throws unless `packed` is what packed() gives for some set.
  static DigestSet unpack(std::string_view packed);
  const std::string& packed() const { return m_packed; }

  // Throws if the size is wrong, or the set already has another value for the algorithm.
  void add(Algorithm algorithm, std::string_view bytes);
  void add(const DigestSet& other);
  void add_foreign(ForeignDigest digest) { m_foreign.push_back(std::move(digest)); }

  std::optional<std::string_view> find(Algorithm algorithm) const;
  bool has(Algorithm algorithm) const { return find(algorithm).has_value(); }
  // Both throw if the set lacks the algorithm.
  std::string_view at(Algorithm algorithm) const;
  std::string hex(Algorithm algorithm) const { return to_hex(at(algorithm)); }

  // Those members that are among `wanted`.
  DigestSet only(const Algorithms& wanted) const;

  std::vector<DigestView> members() const;
  Algorithms algorithms() const;
  const std::vector<ForeignDigest>& foreign() const { return m_foreign; }
  bool empty() const { return m_packed.empty() && m_foreign.empty(); }

  // Identity of value. Whether two sets describe the same thing is for Acceptance to say.
  friend bool operator==(const DigestSet&, const DigestSet&) = default;

 private:
  std::string m_packed;
  std::vector<ForeignDigest> m_foreign;
};

}  // namespace digestry::inline digest
