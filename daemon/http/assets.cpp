#include "daemon/http/assets.hpp"

#include <array>

namespace digestry {

std::optional<HttpReply> find_asset(std::string_view path) {
  struct Asset {
    std::string_view name;
    std::string_view text;
  };
  static constexpr auto assets = std::to_array<Asset>({
#include "assets.inc"
  });
  static constexpr auto types = std::to_array<Asset>({{".html", "text/html; charset=utf-8"},
                                                      {".js", "text/javascript; charset=utf-8"},
                                                      {".css", "text/css; charset=utf-8"},
                                                      {".svg", "image/svg+xml"},
                                                      {".yaml", "application/yaml"}});
  const std::string_view name = path == "/" ? "index.html" : path.substr(path.starts_with('/') ? 1 : 0);
  const auto* const asset = std::ranges::find(assets, name, &Asset::name);
  if (asset == assets.end()) {
    return std::nullopt;
  }
  return HttpReply{200, std::string(asset->text), std::ranges::find_if(types, [&](const Asset& type) {
                                                    return name.ends_with(type.name);
                                                  })->text};
}

}  // namespace digestry
