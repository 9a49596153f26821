#include "daemon/access.hpp"

#include <unistd.h>

#include <algorithm>
#include <limits>

#include "digestry/base/accounts.hpp"

namespace digestry {

void AccountList::add(const std::string& account) {
  std::string_view name = account;
  const bool is_group = consume(name, "@");
  std::optional<std::uint64_t> id = parse_unsigned(name);
  if (!id) {
    id = is_group ? find_group(std::string(name)) : find_user(std::string(name));
  }
  if (!id || *id > std::numeric_limits<uid_t>::max()) {
    throw Error(Failure::malformed, "there is no {} '{}'", is_group ? "group" : "user", name);
  }
  (is_group ? m_groups : m_users).push_back(static_cast<uid_t>(*id));
}

bool AccountList::includes(const Peer& peer) const {
  return std::ranges::count(m_users, peer.user) > 0 ||
         std::ranges::find_first_of(m_groups, peer.groups) != m_groups.end();
}

Caller Access::admit(const Peer& peer) const {
  Caller caller{user_name(peer.user), peer.user == 0 || peer.user == ::geteuid() || admins.includes(peer)};
  if (!caller.is_administrator && readers && !readers->includes(peer)) {
    throw Error(Failure::denied, "{} is not among the daemon's 'readers'", caller.name);
  }
  return caller;
}

}  // namespace digestry
