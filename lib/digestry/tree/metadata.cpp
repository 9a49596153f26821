#include "digestry/tree/metadata.hpp"

#include <algorithm>

#include "digestry/base/packing.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::string_view concealment = "sha256:";

}  // namespace

Metadata::Metadata(const std::map<std::string, std::string>& attributes) {
  for (const auto& [name, value] : attributes) {
    pack_bytes(m_packed, name);
    pack_bytes(m_packed, value);
  }
}

Metadata Metadata::unpack(std::string_view packed) {
  Metadata metadata;
  metadata.m_packed = packed;
  return metadata;
}

std::vector<Attribute> Metadata::attributes() const {
  std::vector<Attribute> all;
  for (Unpacker fields(m_packed); !fields.done();) {
    all.push_back({std::string(fields.bytes()), std::string(fields.bytes())});
  }
  return all;
}

std::optional<std::string> Metadata::find(std::string_view name) const {
  for (Unpacker fields(m_packed); !fields.done();) {
    const bool is_wanted = fields.bytes() == name;
    if (const std::string_view value = fields.bytes(); is_wanted) {
      return std::string(value);
    }
  }
  return std::nullopt;
}

Metadata Metadata::with(const Metadata& more) const {
  std::map<std::string, std::string> all;
  for (const Metadata* const part : {&more, this}) {
    std::ranges::for_each(part->attributes(),
                          [&](const Attribute& one) { all.emplace(one.name, one.value); });
  }
  return Metadata(all);
}

std::string AttributeChange::text() const {
  if (!to) {
    return name + " removed";
  }
  if (to->starts_with(concealment) || *to == "set") {
    return name + (from ? " changed" : " set");
  }
  return from ? fmt::format("{} {} -> {}", name, *from, *to) : fmt::format("{} set to {}", name, *to);
}

std::vector<AttributeChange> differences(const Metadata& from, const Metadata& to) {
  std::map<std::string, AttributeChange> by_name;
  for (Attribute& attribute : from.attributes()) {
    by_name[attribute.name].from = std::move(attribute.value);
  }
  for (Attribute& attribute : to.attributes()) {
    by_name[attribute.name].to = std::move(attribute.value);
  }
  std::vector<AttributeChange> changes;
  for (const auto& [name, change] : by_name) {
    if (change.from != change.to) {
      changes.push_back({name, change.from, change.to});
    }
  }
  return changes;
}

std::string concealed(std::string_view value) {
  return std::string(concealment) + to_hex(hash_bytes(algorithms::sha256, value));
}

}  // namespace digestry::inline tree
