#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/indexes/store_index.hpp"

namespace digestry::evidence {

// The package.json that a registry such as verdaccio keeps beside the tarballs of one package.
namespace {

// To npm, "v1.0.0" and "1.0.0+build" are the version 1.0.0.
std::string_view as_npm_compares(std::string_view version) {
  version.remove_prefix(std::min(version.find_first_not_of("=v \t"), version.size()));
  return trim(take_until(version, "+"));
}

DigestSet digests_of_dist(Node dist) {
  const auto integrity = dist.find("integrity");
  const std::vector<DigestSet> strongest =
      integrity ? integrity->as(strongest_digests) : std::vector<DigestSet>();
  if (strongest.size() > 1) {
    throw integrity->error("lets the tarball have any of several digests");
  }
  DigestSet digests = strongest.empty() ? DigestSet() : strongest.front();
  if (const auto sha1 = dist.find("shasum"); sha1 && !digests.has(algorithms::sha1)) {
    sha1->as([&](std::string_view hex) { add_pinned_digest(digests, "sha1", hex); });
  }
  if (digests.empty()) {
    throw dist.error("has no digest");
  }
  return digests;
}

}  // namespace

Evidence walk_npm_packument(const RelativePath& index, const StoreFiles& store) {
  const Document document = Document::from_json(text_of_index(store.read(index)));
  const auto published = document.top().find("_attachments");
  Evidence found{Format::npm_packument};
  for (const Node version : members_of(document.top(), "versions")) {
    const Node dist = version.at("dist");
    const std::string name = dist.at("tarball").as(file_name_in_url);
    Download download{
        .path = index.parent() / dist.at("tarball").as([&](std::string_view) { return listed_path(name); }),
        .source = fmt::format("{} {}", index.parent().shown(), as_npm_compares(version.key())),
        .address = std::string(dist.at("tarball").text())};
    // It also lists the versions that it would fetch from another registry.
    const bool is_held = store.has(download.path) || (published && published->find(name));
    DigestSet digests =
        is_held ? digests_of_entry(name, found, [&] { return digests_of_dist(dist); }) : DigestSet();
    found.artifacts.push_back({.name = name,
                               .digests = is_damaged(digests) ? DigestSet() : std::move(digests),
                               .download = std::move(download)});
  }
  return found;
}

}  // namespace digestry::evidence
