#include "daemon/http/routes.hpp"
#include "digestry/api/wire/scalars.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/canon/canonicalise.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::daemon {

std::string canonicalise_body(const std::vector<std::pair<std::string, std::string>>& query,
                              std::string_view body) {
  canon::CanonChoices choices;
  bool shows = false;
  for (const auto& [key, value] : query) {
    if (key == "normalisation") {
      choices.normalisation = value;
    } else if (key == "profile") {
      choices.profile = &canon::EpcisProfile::named(value);
    } else if (key == "alg") {
      choices.algorithm = Algorithm::parse(value);
    } else if (key == "show" || key == "duplicates") {
      (key == "show" ? shows : choices.only_duplicates) =
          at_place(key, [&text = value] { return api::wire::parse_flag(text); });
    } else {
      throw Error(Failure::usage, "the request: unknown member '{}'", key);
    }
  }
  JsonWriter json;
  std::size_t size = 0;
  const auto add = [&](const canon::Canonical& result) {
    const std::string member = result.json(shows);
    if ((size += member.size()) > limits::request_bytes) {
      throw Error(Failure::limit,
                  "the answer is larger than the limit of {} bytes; 'digestry canon' has none",
                  limits::request_bytes);
    }
    json.raw({}, member);
  };
  json.object({}, [&] {
    json.list("results", [&] {
      canon::canonicalise(reader_of(body), choices, add,
                          [](const std::string& error) { throw Error(Failure::malformed, "{}", error); });
    });
  });
  return json.finish();
}

}  // namespace digestry::daemon
