#include "digestry/remote/settings.hpp"

#include "digestry/base/error.hpp"
#include "digestry/net/url.hpp"

namespace digestry::remote {

Settings Settings::with_defaults(const Settings& others) const {
  const auto first = [&](auto Settings::*member) { return this->*member ? this->*member : others.*member; };
  return {first(&Settings::endpoint),
          first(&Settings::ca_file),
          first(&Settings::allows_plain_http),
          first(&Settings::interval),
          first(&Settings::bandwidth),
          first(&Settings::connections),
          exact_targets};
}

void Settings::check() const {
  constexpr std::uint64_t most_connections = 256;
  if (connections == 0 || connections > most_connections || interval == Duration::zero()) {
    throw Error(Failure::usage,
                "the number of connections must be from 1 to {}, and the interval must be above zero",
                most_connections);
  }
  const auto target = [&] { return net::Url::parse(*endpoint).target; };
  if (!endpoint.value_or("").empty() && at_place("the endpoint", target).find('?') != std::string::npos) {
    throw Error(Failure::usage, "the endpoint cannot have a query");
  }
}

}  // namespace digestry::remote
