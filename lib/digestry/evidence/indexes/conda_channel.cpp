#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/tree/archive/decompression.hpp"

namespace digestry::evidence {

// The repodata.json of one platform's folder in a conda channel.
namespace {

void add_conda_package(Node record, const RelativePath& folder, std::string_view base_url,
                       DownloadList& list) {
  const std::string_view file = record.key();
  const std::string type = file.ends_with(".conda") ? "conda" : "tar.bz2";
  const PinnedPackage package({"conda",
                               "",
                               std::string(record.at("name").text()),
                               std::string(record.at("version").text()),
                               {{"build", std::string(record.at("build").text())}, {"type", type}}});
  const auto size = record.find("size");
  const RelativePath name = at_place(record.place(), [&] { return listed_path(file); });
  Download download = download_at(
      folder / name, size ? std::optional(listed_size(size->spelling())) : std::nullopt, package.parts);
  download.source = fmt::format("{} {}", folder.shown(), package.shown);
  download.address =
      record.find("url") ? std::string(record.at("url").text()) : address_under(base_url, file);
  list.add_read(package, std::move(download), [&] {
    DigestSet digests;
    for (const std::string_view algorithm : {"sha256", "md5"}) {
      if (const auto hex = record.find(algorithm)) {
        hex->as([&](std::string_view text) { add_pinned_digest(digests, algorithm, text); });
      }
    }
    return digests;
  });
}

Evidence read_repodata(Node top, const RelativePath& folder) {
  DownloadList list(Format::conda_repodata);
  const std::string_view base_url = top.find("info") ? top.at("info").text_of("base_url") : "";
  for (const std::string_view group : {"packages", "packages.conda"}) {
    std::ranges::for_each(members_of(top, group),
                          [&](Node record) { add_conda_package(record, folder, base_url, list); });
  }
  return list.finish();
}

}  // namespace

std::optional<Evidence> try_conda_repodata(Node object, const sign::Trust& /*trust*/) {
  const auto info = object.find("info");
  const bool is_one =
      object.find("packages.conda") ||
      (object.find("packages") &&
       (object.find("repodata_version") || (info && info->is(NodeKind::object) && info->find("subdir"))));
  return is_one ? std::optional(read_repodata(object, {})) : std::nullopt;
}

std::optional<LoadedEvidence> try_compressed_repodata(const EvidenceFile& input) {
  if (!has_substring(input.options.hints.file_name, "repodata.json.") ||
      FileStamp::of(input.file).mode.is_directory() ||
      compression_of(input.file.read_at(0, 512)) == Compression::none) {
    return std::nullopt;
  }
  input.file.rewind();
  const std::string text = text_of_index(input.file.read_all(limits::evidence_bytes));
  auto evidence = try_conda_repodata(Document::from_json(text).top(), input.trust);
  return evidence ? std::optional(LoadedEvidence{std::move(*evidence), hash_bytes(algorithms::sha256, text)})
                  : std::nullopt;
}

Evidence walk_conda_repodata(const RelativePath& index, const StoreFiles& store) {
  Evidence found = read_repodata(Document::from_json(text_of_index(store.read(index))).top(), index.parent());
  // A client installs such a package unchecked.
  std::ranges::for_each(found.unread, [](Unread& part) { part.why = Skip::damaged; });
  return found;
}

}  // namespace digestry::evidence
