#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

namespace digestry {

// The login name, or "uid 1234" for a user who has none.
std::string user_name(uid_t user);

std::optional<uid_t> find_user(const std::string& name);
std::optional<gid_t> find_group(const std::string& name);

}  // namespace digestry
