#include "digestry/evidence/formats/go/go_module.hpp"

#include <algorithm>
#include <cctype>
#include <set>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/shape.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::evidence {
namespace {

// The word after `keyword` on the first line that starts with it.
std::string_view go_directive(std::string_view go_mod, std::string_view keyword) {
  for (std::string_view line : split(go_mod, '\n')) {
    line = trim(line.substr(0, line.find("//")));
    if (consume(line, keyword) && trim(line).size() < line.size()) {
      line = trim(line);
      return consume(line, "\"") ? line.substr(0, line.find('"')) : line;
    }
  }
  return {};
}

bool declares_go_1_24(std::string_view go_mod) {
  std::string_view version = go_directive(go_mod, "go");
  return consume(version, "1.") &&
         parse_unsigned(version.substr(0, version.find_first_not_of("0123456789"))) >= 24U;
}

// Before Go 1.24 the rule counted from the wrong place. Modules that declare such a version keep that,
// since their hashes are published.
bool is_vendored(std::string_view path, bool by_new_rule) {
  constexpr std::string_view inner = "/vendor/";
  if (consume(path, "vendor/")) {
    return path.find('/') != std::string_view::npos || (by_new_rule && path == "modules.txt");
  }
  const std::size_t start = path.find(inner);
  return start != std::string_view::npos &&
         path.find('/', (by_new_rule ? start : 0) + inner.size()) != std::string_view::npos;
}

}  // namespace

std::optional<GoVersionTag> GoVersionTag::parse(std::string_view tag_name) {
  const RelativePath path(tag_name);
  const std::string_view version = path.name();
  if (!version.starts_with('v') || std::ranges::count(version, '.') < 2 ||
      std::isdigit(static_cast<unsigned char>(version[1])) == 0) {
    return std::nullopt;
  }
  return GoVersionTag{path.parent(), std::string(version)};
}

std::vector<RelativePath> GoVersionTag::module_directories() const {
  const std::string major = version.substr(0, version.find('.'));
  return major == "v0" || major == "v1" ? std::vector{directory} : std::vector{directory / major, directory};
}

std::string_view go_module_path(std::string_view go_mod) {
  return go_directive(go_mod, "module");
}

Manifest go_module_files(const Manifest& checkout, const RelativePath& directory, bool as_of_go_1_24) {
  std::vector<Entry> files;
  std::set<RelativePath> other_modules;
  for (const auto& [path, version] : checkout.entries()) {
    if (version.mode.is_file() && directory.contains(path)) {
      files.push_back({path.relative_to(directory), version});
      if (ascii_lower(path.name()) == "go.mod" && path.parent() != directory) {
        other_modules.insert(files.back().path.parent());
      }
    }
  }
  std::erase_if(files, [&](const Entry& file) {
    for (RelativePath above = file.path.parent(); !above.is_top(); above = above.parent()) {
      if (other_modules.contains(above)) {
        return true;
      }
    }
    return is_vendored(file.path.bytes(), as_of_go_1_24) || file.path.bytes() == ".hg_archival.txt";
  });
  const RelativePath licence("LICENSE");
  if (const Entry* const inherited = checkout.find(licence);
      inherited != nullptr && checkout.find(directory / licence) == nullptr) {
    files.push_back(*inherited);
  }
  return Manifest(std::move(files));
}

std::optional<std::string> go_module_hash(const Manifest& checkout, const RelativePath& directory,
                                          std::string_view go_mod, std::string_view version) {
  const std::string_view module = go_module_path(go_mod);
  if (module.empty()) {
    return std::nullopt;
  }
  // It fails on a module path or a file name that Go would refuse as well.
  return if_input_allows([&] {
    const Shape as_in_zip{.prefix = RelativePath(fmt::format("{}@{}", module, version))};
    const Manifest files =
        as_in_zip.apply(go_module_files(checkout, directory, declares_go_1_24(go_mod)).take_entries());
    return std::string(digest_tree(files, {algorithms::dir_hash}).at(algorithms::dir_hash));
  });
}

}  // namespace digestry::evidence
