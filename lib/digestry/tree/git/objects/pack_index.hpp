#pragma once

#include "digestry/base/file.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::inline tree {

// The list of a pack's objects, by gitformat-pack(5). It is read as needed, since it may be very long.
class PackIndex {
 public:
  // Throws Failure::damaged unless it is one of version 2.
  PackIndex(const std::string& path, ObjectFormat format);

  std::vector<ObjectId> ids() const;
  // Where in the pack the object starts.
  std::optional<std::uint64_t> offset_of(const ObjectId& id) const;

 private:
  std::string ids_between(std::uint64_t begin, std::uint64_t end) const;
  std::uint64_t offset_at(std::uint64_t position) const;
  std::uint64_t count() const { return m_totals.back(); }

  File m_file;
  std::size_t m_id_size;
  std::array<std::uint32_t, 256> m_totals{};  // How many ids start with each byte, or a smaller one.
};

}  // namespace digestry::inline tree
