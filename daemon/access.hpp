#pragma once

#include "digestry/net/unix_socket.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/text/secret.hpp"

namespace digestry::daemon {

// Some users and groups.
class AccountList {
 public:
  // A user's name or number, or a group's after an '@'. Throws if there is no such name.
  void add(const std::string& account);

  bool includes(const net::Peer& peer) const;

 private:
  std::vector<uid_t> m_users;
  std::vector<gid_t> m_groups;
};

// Who may use the daemon. Root and the daemon's own user always may, for everything.
struct Access {
  AccountList admins;
  std::optional<AccountList> readers;  // Without a list, everybody who can reach the socket.

  std::optional<Secret> read_token;  // These two are for TCP, where there are no accounts.
  std::optional<Secret> admin_token;

  // Both throw if the caller may not even ask.
  operations::Caller admit(const net::Peer& peer, std::string_view sudo_user) const;
  operations::Caller admit_bearer(std::string_view authorization, const std::string& address) const;
};

}  // namespace digestry::daemon
