#include "digestry/api/caveats.hpp"

#include <algorithm>
#include <map>

#include "digestry/base/strings.hpp"

namespace digestry::api {
namespace {

struct Caveat {
  std::vector<std::string> roots;
  std::string rest;  // What follows their names, or all of it if it starts with none.

  std::string text() const {
    constexpr std::size_t most_named = 3;
    if (roots.size() < 2) {
      return roots.empty() ? rest : fmt::format("For {}{}", roots.front(), rest);
    }
    const std::size_t named = roots.size() <= most_named + 1 ? roots.size() - 1 : most_named;
    return fmt::format("For {} and {}{}", join(std::span(roots).first(named), ", "),
                       named + 1 == roots.size() ? roots.back() : counted(roots.size() - named, "other root"),
                       rest);
  }
};

}  // namespace

std::vector<std::string> shared_caveats(const std::vector<RootStatus>& roots) {
  std::vector<Caveat> caveats;
  std::map<std::string, std::size_t> positions;
  for (const RootStatus& status : roots) {
    const std::string lead = "For " + status.root.settings.name;
    for (std::string_view text = status.rests_on; !text.empty();) {
      const bool is_named = text.starts_with(lead + ", ") && consume(text, lead);
      const std::size_t end = std::min(text.find(". "), text.size() - 1) + 1;
      const std::string rest(text.substr(0, end));
      text = trim(text.substr(end));
      const auto [position, is_new] = positions.try_emplace(rest, caveats.size());
      Caveat& caveat = is_new ? caveats.emplace_back(Caveat{{}, rest}) : caveats[position->second];
      if (is_named) {
        caveat.roots.push_back(status.root.settings.name);
      }
    }
  }
  return each_converted(caveats, &Caveat::text);
}

}  // namespace digestry::api
