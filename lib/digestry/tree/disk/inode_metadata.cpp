#include "digestry/tree/disk/inode_metadata.hpp"

#include <endian.h>
#include <linux/limits.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

#include <cstring>

#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::inline tree {
namespace {

// What a call of the getxattr family gives. Nothing if there is no such attribute, or can be none.
std::optional<std::string> ask_for_bytes(const auto& call) {
  const ssize_t expected = call(nullptr, 0);
  std::string bytes(expected > 0 ? XATTR_SIZE_MAX : 0, '\0');  // It may grow before the second call.
  const ssize_t size = expected > 0 ? call(bytes.data(), bytes.size()) : expected;
  if (size < 0 && errno != ENODATA && errno != ENOTSUP) {
    throw system_error("cannot read its extended attributes");
  }
  return size < 0 ? std::nullopt : std::optional(bytes.substr(0, size));
}

std::string_view name_of_acl_tag(unsigned tag) {
  switch (tag) {
    case ACL_USER_OBJ:
    case ACL_USER: return "user";
    case ACL_GROUP_OBJ:
    case ACL_GROUP: return "group";
    case ACL_MASK: return "mask";
    default: return "other";
  }
}

// As `getfacl --numeric` prints it, on one line.
std::string spell_acl(std::string_view bytes) {
  std::vector<std::string> entries;
  posix_acl_xattr_entry entry{};
  for (std::size_t at = sizeof(posix_acl_xattr_header); at + sizeof entry <= bytes.size();
       at += sizeof entry) {
    std::memcpy(&entry, &bytes[at], sizeof entry);
    const unsigned tag = le16toh(entry.e_tag);
    const auto allows = [&](unsigned bit, char letter) {
      return (le16toh(entry.e_perm) & bit) != 0 ? letter : '-';
    };
    entries.push_back(
        fmt::format("{}:{}:{}{}{}", name_of_acl_tag(tag),
                    tag == ACL_USER || tag == ACL_GROUP ? std::to_string(le32toh(entry.e_id)) : "",
                    allows(ACL_READ, 'r'), allows(ACL_WRITE, 'w'), allows(ACL_EXECUTE, 'x')));
  }
  return join(entries, ",");
}

// Readers of the index need not be able to read the file, so only what anybody can see is kept as it is.
std::pair<std::string, std::string> spell_extended(const std::string& name, std::string_view value) {
  if (name == "system.posix_acl_access" || name == "system.posix_acl_default") {
    return {name.ends_with("access") ? "acl" : "default-acl", spell_acl(value)};
  }
  return {name, name == "security.capability" ? "0x" + to_hex(value) : concealed(value)};
}

}  // namespace

ExtendedAttributes read_extended_attributes(const std::string& path) {
  const std::string names = ask_for_bytes([&](char* to, std::size_t size) {
                              return ::llistxattr(path.c_str(), to, size);
                            }).value_or("");
  ExtendedAttributes attributes;
  for (const std::string_view listed : split(names, '\0')) {
    const std::string name(listed);
    const auto read = [&](char* to, std::size_t size) {
      return ::lgetxattr(path.c_str(), name.c_str(), to, size);
    };
    if (auto value = name.empty() ? std::nullopt : ask_for_bytes(read)) {
      attributes.emplace(name, std::move(*value));
    }
  }
  return attributes;
}

Metadata inode_metadata(const FileStamp& stamp, const ExtendedAttributes& extended) {
  std::map<std::string, std::string> attributes{{std::string(Metadata::owner), std::to_string(stamp.owner)},
                                                {"group", std::to_string(stamp.group)}};
  if (stamp.is_immutable) {
    attributes.emplace("immutable", "set");
  }
  if (stamp.is_append_only) {
    attributes.emplace("append-only", "set");
  }
  if (stamp.mode.is_device()) {
    attributes.emplace("device", fmt::format("{}:{}", major(stamp.stands_for), minor(stamp.stands_for)));
  }
  for (const auto& [name, value] : extended) {
    attributes.insert(spell_extended(name, value));
  }
  return Metadata(attributes);
}

}  // namespace digestry::inline tree
