#include <algorithm>
#include <map>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/html_links.hpp"

// A project's page of a Python package index, in HTML (PEP 503) or in JSON (PEP 691).
namespace digestry::evidence {
namespace {

// "sha256=HEX". Anything else, such as "true", has no digest.
DigestSet digest_in_link(std::string_view text) {
  const std::string_view name = take_until(text, "=");
  return consume(text, "=") && hash_function_named(name) ? pinned_digest(name, take_until(text, "&"))
                                                         : DigestSet();
}

DigestSet digests_in_object(const std::optional<Node>& hashes) {
  DigestSet digests;
  if (hashes && hashes->is(NodeKind::object)) {
    for (const Node hash : hashes->members()) {
      hash.as([&](std::string_view hex) { digests.add(pinned_digest(hash.key(), hex)); });
    }
  }
  return digests;
}

void add_link(std::string_view url, const DigestSet& digests, const DigestSet& of_metadata, Artifact& page) {
  url = take_until(url, "?#");
  const std::size_t authority = url.find("//");
  const bool is_remote = authority != std::string_view::npos && url.find('/') == authority;
  if (is_remote) {
    url.remove_prefix(authority + 2);
    take_until(url, "/");
  }
  const bool is_absolute = url.starts_with('/');
  std::size_t steps_up = 0;
  while (consume(url, "./") || (consume(url, "../") && ++steps_up > 0)) {
  }
  const std::string name = percent_decode(url).value_or(std::string(url));
  for (const auto& [suffix, claimed] : {std::pair("", &digests), std::pair(".metadata", &of_metadata)}) {
    if (!claimed->empty()) {
      page.files.push_back({listed_path(name + suffix), *claimed, is_absolute, false, is_remote, steps_up});
    }
  }
}

void read_html_links(std::string_view text, Artifact& page) {
  for_each_html_link(text, [&](HtmlAttributes attributes) {
    const std::string& url = attributes["href"];
    const std::string& metadata =
        attributes[attributes.contains("data-core-metadata") ? "data-core-metadata"
                                                             : "data-dist-info-metadata"];
    add_link(url, digest_in_link(url.substr(std::min(url.find('#'), url.size() - 1) + 1)),
             digest_in_link(metadata), page);
  });
}

// Where the store is served from is not known, so an absolute link means the longest end of its path that
// lies beneath a directory above the page. One to a host, with no such file, is to another store.
std::optional<RelativePath> linked_path(const RelativePath& page, const ListedFile& link,
                                        const StoreFiles& store) {
  if (!link.is_absolute) {
    if (link.steps_up >= page.depth()) {
      throw Error(Failure::unsupported, "it links to '{}', outside the root; watch the directory above",
                  link.path.bytes());
    }
    return page.first(page.depth() - 1 - link.steps_up) / link.path;
  }
  for (const RelativePath& ending : endings_of(link.path)) {
    for (std::size_t depth = 0; depth < page.depth(); ++depth) {
      if (const RelativePath path = page.first(depth) / ending; store.has(path)) {
        return path;
      }
    }
  }
  return link.is_remote ? std::nullopt : std::optional(link.path);
}

}  // namespace

Evidence walk_simple_index(const RelativePath& index, const StoreFiles& store) {
  const std::string text = text_of_index(store.read(index));
  Artifact page;
  if (trim(text).starts_with('{')) {
    const Document document = Document::from_json(text);
    for (const Node file : document.top().items_of("files")) {
      const DigestSet digests = digests_in_object(file.find("hashes"));
      const DigestSet of_metadata = digests_in_object(file.find("core-metadata"));
      const std::size_t position = page.files.size();
      file.at("url").as([&](std::string_view url) { add_link(url, digests, of_metadata, page); });
      if (!digests.empty() && file.find("size")) {
        page.files[position].size = file.at("size").integer();
      }
    }
  } else {
    read_html_links(text, page);
  }
  Artifact placed;
  for (ListedFile& link : page.files) {
    if (auto path = linked_path(index, link, store)) {
      placed.files.push_back(
          {.path = std::move(*path), .digests = std::move(link.digests), .size = link.size});
    }
  }
  return {.format = Format::simple_index, .artifacts = {std::move(placed)}};
}

}  // namespace digestry::evidence
