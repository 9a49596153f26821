#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/text/xml_tree.hpp"

namespace digestry::evidence {

// repodata/repomd.xml and the primary index that it leads to, as createrepo_c writes them.
namespace {

constexpr std::string_view primary_type = "primary";

const XmlElement& only_child(const XmlElement& element, std::string_view name) {
  const std::vector<const XmlElement*> found = element.all(name);
  if (found.size() != 1) {
    throw Error(Failure::malformed, "must have one '{}'", name);
  }
  return *found.front();
}

DigestSet checksum_of(const XmlElement& element) {
  const XmlElement& checksum = only_child(element, "checksum");
  return pinned_digest(checksum.attribute("type") == "sha" ? "sha1" : checksum.attribute("type"),
                       checksum.text);
}

Download located(const XmlElement& element, std::string_view size, const Purl::Parts& package = {}) {
  const XmlElement& location = only_child(element, "location");
  Download download = download_at(listed_path(location.attribute("href")),
                                  size.empty() ? std::nullopt : std::optional(listed_size(size)), package);
  download.address = address_under(location.attribute("xml:base"), location.attribute("href"));
  return download;
}

void add_rpm_package(const XmlElement& element, const RelativePath& top, DownloadList& list) {
  const XmlElement& version = only_child(element, "version");
  Purl::Parts parts{"rpm",
                    "",
                    only_child(element, "name").text,
                    fmt::format("{}-{}", version.attribute("ver"), version.attribute("rel")),
                    {{"arch", only_child(element, "arch").text}}};
  if (const std::string_view epoch = version.attribute("epoch"); !epoch.empty() && epoch != "0") {
    parts.qualifiers.emplace("epoch", epoch);
  }
  const PinnedPackage package(std::move(parts));
  Download download = located(element, only_child(element, "size").attribute("package"), package.parts);
  download.path = top / download.path;
  download.package = download.path.bytes();
  download.source = fmt::format("{} {}", top.shown(), package.shown);
  list.add_read(package, std::move(download), [&] { return checksum_of(element); });
}

Evidence read_primary(std::string_view text, const RelativePath& top) {
  DownloadList list(Format::repomd);
  const XmlElement root = XmlElement::parse_list(text, [&](const XmlElement& element) {
    if (element.name == "package") {
      add_rpm_package(element, top, list);
    }
  });
  if (root.name != "metadata") {
    throw Error(Failure::malformed, "is not a list of packages");
  }
  return list.finish();
}

}  // namespace

std::optional<Evidence> try_repomd(const XmlElement& root) {
  if (root.name != "repomd") {
    return std::nullopt;
  }
  Evidence evidence{.format = Format::repomd, .home = Home::above};
  for (const XmlElement* const data : root.all("data")) {
    at_line(data->line - 1, [&] {
      Download download = located(*data, data->all("size").empty() ? "" : only_child(*data, "size").text);
      download.source = data->attribute("type");
      if (!only_child(*data, "location").attribute("xml:base").empty()) {
        throw Error(Failure::unsupported, "it sends clients elsewhere for the index '{}'", download.source);
      }
      download.address.clear();  // An index has another at each publication.
      evidence.artifacts.push_back({.name = download.path.bytes(),
                                    .role = ArtifactRole::within,
                                    .digests = checksum_of(*data),
                                    .download = std::move(download)});
    });
  }
  if (std::ranges::none_of(evidence.artifacts,
                           [](const Artifact& one) { return one.download->source == primary_type; })) {
    throw Error(Failure::malformed, "it lists no primary index");
  }
  return evidence;
}

Evidence follow_repomd(const Evidence& repomd, const RelativePath& top, const StoreFiles& store,
                       const Acceptance& acceptance) {
  Evidence found{.format = repomd.format, .signature = repomd.signature, .unread = repomd.unread};
  for (Artifact index : repomd.artifacts) {
    const RelativePath path = index.download->path = top / index.download->path;
    try {
      const bool is_primary = index.download->source == primary_type;
      if (const auto text = is_primary && store.has(path)
                                ? text_of_listed_index(index, path, store, acceptance)
                                : std::nullopt) {
        Evidence packages = read_primary(*text, top);
        std::ranges::move(packages.artifacts, std::back_inserter(found.artifacts));
        std::ranges::for_each(packages.unread, [&](Unread& part) { found.pass_over(std::move(part)); });
      } else if (is_primary) {
        found.pass_over({Skip::damaged, path.bytes(),
                         "it is not the index that repomd.xml lists, so its packages cannot be checked"});
      }
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      found.pass_over({Skip::damaged, path.bytes(), error.what()});
    }
    index.name = index.download->package = path.bytes();
    found.artifacts.push_back(std::move(index));
  }
  std::ranges::for_each(found.artifacts, [](Artifact& one) { one.download->is_only_at_path = true; });
  return found;
}

// createrepo_c writes the next indexes into .repodata/, with the names that they will have afterwards.
Evidence walk_repomd(const RelativePath& index, const StoreFiles& store) {
  if (index.parent().name() != "repodata") {
    return {Format::repomd};
  }
  const Evidence repomd = value_or_throw(try_repomd(XmlElement::parse(text_of_index(store.read(index)))),
                                         Failure::malformed, "is not a repomd");
  return follow_repomd(repomd, index.parent().parent(), store, {.allows_sha1 = true});
}

}  // namespace digestry::evidence
