#pragma once

#include <map>

#include "digestry/base/error.hpp"

namespace digestry::inline tree {

struct Attribute {
  std::string name;
  std::string value;  // Text. One that may be long or secret is given by its SHA-256.
};

// What a name has besides its bytes and its mode: its owner, group, flags and extended attributes. For a
// repository's configuration, the attributes are its settings. It is empty where none of that is tracked.
class Metadata {
 public:
  static constexpr std::string_view owner = "owner";

  Metadata() = default;
  explicit Metadata(const std::map<std::string, std::string>& attributes);
  static Metadata unpack(std::string_view packed);

  const std::string& packed() const { return m_packed; }
  bool empty() const { return m_packed.empty(); }
  // Sorted by name.
  std::vector<Attribute> attributes() const;
  std::optional<std::string> find(std::string_view name) const;
  // With further attributes, which outrank its own.
  Metadata with(const Metadata& more) const;

  // Whether it is what `watch --metadata` tracks.

  bool is_of_inode() const { return find(owner).has_value(); }

  friend bool operator==(const Metadata&, const Metadata&) = default;

 private:
  std::string m_packed;
};

struct AttributeChange {
  std::string name;
  std::optional<std::string> from;
  std::optional<std::string> to;

  // "owner 0 -> 33", or "user.note changed" if the values are concealed.
  std::string text() const;
};

// Sorted by name.
std::vector<AttributeChange> differences(const Metadata& from, const Metadata& to);

// "sha256:HEX", for the value of an attribute that is not to be shown.
std::string concealed(std::string_view value);

}  // namespace digestry::inline tree
