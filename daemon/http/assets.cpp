#include "daemon/http/assets.hpp"

#include <array>

#include "digestry/base/embedded_file.hpp"

namespace digestry {

std::optional<HttpReply> find_asset(std::string_view path) {
  static constexpr auto assets = std::to_array<EmbeddedFile>({
#include "assets.inc"
  });
  static constexpr auto types = std::to_array<EmbeddedFile>({{".html", "text/html; charset=utf-8"},
                                                             {".js", "text/javascript; charset=utf-8"},
                                                             {".css", "text/css; charset=utf-8"},
                                                             {".svg", "image/svg+xml"},
                                                             {".yaml", "application/yaml"}});
  const std::string_view name = path == "/" ? "index.html" : path.substr(path.starts_with('/') ? 1 : 0);
  const auto* const asset = std::ranges::find(assets, name, &EmbeddedFile::name);
  if (asset == assets.end()) {
    return std::nullopt;
  }
  return HttpReply{200, std::string(asset->text), std::ranges::find_if(types, [&](const EmbeddedFile& type) {
                                                    return name.ends_with(type.name);
                                                  })->text};
}

}  // namespace digestry
