#include "digestry/kinds/root_kind.hpp"

#include <algorithm>

namespace digestry::kinds {
namespace {

constexpr auto kind_table = std::to_array<KindTraits>({
    {.name = "directory", .noun = "a plain directory"},
    {.name = "work-tree",
     .noun = "a work tree",
     .summary = "{items}, {size}, with HEAD as the baseline, and its history",
     .baseline_is_head = true,
     .git_directory = ".git"},
    {.name = "repositories",
     .noun = "a folder of repositories",
     .summary = "refs and history{besides}",
     .has_bare_repositories = true},
    {.name = "bucket",
     .noun = "a bucket",
     .scheme = "s3",
     .open_store = remote::open_bucket,
     .default_endpoint = remote::configured_s3_endpoint,
     .is_polled = true},
    {.name = "registry",
     .noun = "a registry's repository",
     .item = "tag",
     .summary = "{items}, {policies}",
     .scheme = "oci",
     .open_store = remote::open_registry,
     .is_polled = true,
     .paths_are_tags = true,
     .has_parts = true},
});

}  // namespace

RootKind::RootKind() : m_row(&kind_table.front()) {}

RootKind RootKind::of_address(std::string_view address) {
  const auto* const row = std::ranges::find(kind_table, scheme_of(address), &KindTraits::scheme);
  if (row == kind_table.end()) {
    throw Error(Failure::unsupported, "no kind of root has the scheme '{}'", scheme_of(address));
  }
  return RootKind(*row);
}

std::vector<Named<RootKind>> names(RootKind /*tag*/) {
  std::vector<Named<RootKind>> all;
  std::ranges::transform(kind_table, std::back_inserter(all), [](const KindTraits& row) {
    return Named<RootKind>{RootKind(row), row.name};
  });
  return all;
}

remote::Settings with_default_endpoint(const AbsolutePath& address, remote::Settings settings) {
  if (const RootKind kind = RootKind::of_address(address.bytes());
      !settings.endpoint && kind->default_endpoint != nullptr) {
    settings.endpoint = kind->default_endpoint();
  }
  return settings;
}

}  // namespace digestry::kinds
