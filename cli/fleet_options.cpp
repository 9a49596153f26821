#include "cli/fleet_options.hpp"

#include "cli/options.hpp"

namespace digestry::cli {

Options fleet_options() {
  return {{"fleet", "URL", "Ask the fleet's PostgreSQL database, about every host"},
          {"max-silence", "TIME",
           "With it: how old a host's report may be (default: three heartbeats, while connected)"}};
}

FleetUrl fleet_url(const Arguments& arguments) {
  const auto url = parsed_option(arguments, "fleet", [](const std::string& text) { return FleetUrl(text); });
  return url ? *url : throw Error(Failure::usage, "name the fleet's database with --fleet URL");
}

FleetView fleet_view(const Arguments& arguments) {
  for (const char* const name : {"server", "full", "sweep", "since", "until", "wait"}) {
    if (arguments.flag(name)) {
      throw Error(Failure::usage, "--{} is for one host's index, and does not go with --fleet", name);
    }
  }
  return {fleet_url(arguments), parsed_option(arguments, "max-silence", parse_duration)};
}

}  // namespace digestry::cli
