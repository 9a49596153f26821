#include "daemon/access.hpp"

#include <openssl/crypto.h>
#include <unistd.h>

#include <algorithm>
#include <limits>

#include "digestry/base/process.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::daemon {

namespace {

// By their hashes, so that the time tells nothing of the length either.
bool is_token(std::string_view shown, const std::optional<Secret>& token) {
  return token && CRYPTO_memcmp(hash_bytes(algorithms::sha256, shown).data(),
                                hash_bytes(algorithms::sha256, token->reveal()).data(),
                                algorithms::sha256.size()) == 0;
}

}  // namespace

operations::Caller Access::admit_bearer(std::string_view authorization, const std::string& address) const {
  constexpr std::string_view scheme = "bearer ";
  const std::string_view shown = ascii_lower(authorization.substr(0, scheme.size())) == scheme
                                     ? trim(authorization.substr(scheme.size()))
                                     : "";
  const bool is_administrator = is_token(shown, admin_token);
  if ((!is_token(shown, read_token) && !is_administrator) || shown.empty()) {
    throw Error(Failure::anonymous,
                "this needs 'Authorization: Bearer' with one of the daemon's tokens; the command takes it "
                "from DIGESTRY_TOKEN");
  }
  return {fmt::format("the {} token from {}", is_administrator ? "admin" : "read-only", address),
          is_administrator};
}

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

bool AccountList::includes(const net::Peer& peer) const {
  return std::ranges::count(m_users, peer.user) > 0 ||
         std::ranges::find_first_of(m_groups, peer.groups) != m_groups.end();
}

operations::Caller Access::admit(const net::Peer& peer, std::string_view sudo_user) const {
  operations::Caller caller{actor_name(peer.user, peer.process, sudo_user),
                            peer.user == 0 || peer.user == ::geteuid() || admins.includes(peer)};
  if (!caller.is_administrator && readers && !readers->includes(peer)) {
    throw Error(Failure::denied, "{} is not among the daemon's 'readers'", user_name(peer.user));
  }
  return caller;
}

}  // namespace digestry::daemon
