#include "digestry/evidence/indexes/store_index.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::evidence {
namespace {

Evidence read_index_file(Format format, std::string bytes) {
  return traits_of(format).read_index(decode_if_marked(std::move(bytes)));
}

// apt takes names from the directory above dists/. In a flat repository, that is whichever directory the
// clients have been told of.
RelativePath debian_archive_top(const RelativePath& index, const std::vector<ListedFile>& files,
                                const StoreFiles& store) {
  for (RelativePath above = index.parent(); !above.is_top(); above = above.parent()) {
    if (above.name() == "dists") {
      return above.parent();
    }
  }
  for (RelativePath above = index; !above.is_top();) {
    above = above.parent();
    if (std::ranges::any_of(files, [&](const ListedFile& file) { return store.has(above / file.path); })) {
      return above;
    }
  }
  return index.parent();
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
  for (RelativePath ending = link.path; !ending.is_top(); ending = ending.without_first(1)) {
    for (std::size_t depth = 0; depth < page.depth(); ++depth) {
      if (const RelativePath path = page.first(depth) / ending; store.has(path)) {
        return path;
      }
    }
  }
  return link.is_remote ? std::nullopt : std::optional(link.path);
}

}  // namespace

std::optional<Format> store_index_format(std::span<const Format> candidates, const RelativePath& path) {
  std::string_view name = path.name();
  for (const std::string_view compression : {".gz", ".xz", ".bz2", ".zst", ".lz4", ".lzma"}) {
    name.remove_suffix(name.ends_with(compression) ? compression.size() : 0);
  }
  const auto format = std::ranges::find_if(candidates, [&](Format one) {
    return std::ranges::any_of(split_words(traits_of(one).index_names), [&](std::string_view pattern) {
      return consume(pattern, "*") ? name.ends_with(pattern) : name == pattern;
    });
  });
  return format == candidates.end() ? std::nullopt : std::optional(*format);
}

std::vector<ListedFile> read_store_index(Format format, const RelativePath& path, const StoreFiles& store) {
  if (format == Format::oci) {
    return std::move(read_oci_layout(path, store).artifacts.front().files);
  }
  std::vector<ListedFile> listed;
  Evidence index = read_index_file(format, store.read(path));
  for (Artifact& artifact : index.artifacts) {
    std::ranges::move(artifact.files, std::back_inserter(listed));
    if (artifact.download) {
      listed.push_back({artifact.download->path, std::move(artifact.digests)});
    }
  }
  const bool is_of_archive = format == Format::debian_packages || format == Format::debian_sources;
  const RelativePath top = is_of_archive ? debian_archive_top(path, listed, store) : path.parent();
  std::vector<ListedFile> files;
  for (ListedFile& file : listed) {
    if (auto place = format == Format::simple_index ? linked_path(path, file, store) : top / file.path) {
      files.push_back({std::move(*place), std::move(file.digests)});
    }
  }
  settle_listing(files);
  return files;
}

}  // namespace digestry::evidence
