#include "digestry/kinds/root_kind.hpp"

#include <fnmatch.h>

#include <algorithm>

#include "digestry/base/strings.hpp"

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
     .addresses = "s3://*",
     .open_store = remote::open_bucket,
     .default_endpoint = remote::configured_s3_endpoint,
     .is_polled = true},
    {.name = "whole-registry",
     .noun = "a whole registry",
     .item = "tag",
     .summary = "{items}, {policies}",
     .addresses = "oci://*/[*] oci://*/[*]/",
     .open_store = remote::open_whole_registry,
     .is_polled = true,
     .paths_are_tags = true,
     .has_parts = true},
    {.name = "site",
     .noun = "a web site",
     .addresses = "https://* http://*",
     .open_store = remote::open_site,
     .is_polled = true,
     .may_hide_names = true},
    {.name = "remote-repository",
     .noun = "a remote repository",
     .summary = "a mirror of its branches and tags",
     .addresses = "git+*",
     .is_polled = true,
     .is_mirrored = true,
     .has_bare_repositories = true},
    {.name = "registry",
     .noun = "a registry's repository",
     .item = "tag",
     .summary = "{items}, {policies}",
     .addresses = "oci://*",
     .open_store = remote::open_registry,
     .is_polled = true,
     .paths_are_tags = true,
     .has_parts = true},
});

}  // namespace

RootKind::RootKind() : m_row(&kind_table.front()) {}

RootKind RootKind::of_address(std::string_view address) {
  if (scheme_of(address).empty()) {
    return {};
  }
  const auto* const row =
      std::ranges::find_if(kind_table, [text = std::string(address)](const KindTraits& one) {
        return std::ranges::any_of(split_words(one.addresses), [&](std::string_view pattern) {
          return ::fnmatch(std::string(pattern).c_str(), text.c_str(), 0) == 0;
        });
      });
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
