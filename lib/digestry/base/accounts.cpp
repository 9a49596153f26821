#include "digestry/base/accounts.hpp"

#include <fmt/core.h>
#include <grp.h>
#include <pwd.h>

#include <cerrno>
#include <vector>

#include "digestry/base/limits.hpp"

namespace digestry {
namespace {

// Calls one of the getpwnam_r family, and gives `pick` of the record while its buffer still exists.
template <typename Key, typename Record, typename Pick>
auto look_up(int (*function)(Key, Record*, char*, std::size_t, Record**), Key key, Pick pick) {
  Record record{};
  Record* found = nullptr;
  std::vector<char> buffer(limits::kib);
  while (function(key, &record, buffer.data(), buffer.size(), &found) == ERANGE) {
    buffer.resize(2 * buffer.size());
  }
  return found == nullptr ? std::nullopt : std::optional(pick(record));
}

}  // namespace

std::string user_name(uid_t user) {
  return look_up(::getpwuid_r, user, [](const passwd& record) { return std::string(record.pw_name); })
      .value_or(fmt::format("uid {}", user));
}

std::optional<uid_t> find_user(const std::string& name) {
  return look_up(::getpwnam_r, name.c_str(), [](const passwd& record) { return record.pw_uid; });
}

std::optional<gid_t> find_group(const std::string& name) {
  return look_up(::getgrnam_r, name.c_str(), [](const group& record) { return record.gr_gid; });
}

}  // namespace digestry
