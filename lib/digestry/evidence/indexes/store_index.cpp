#include "digestry/evidence/indexes/store_index.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::evidence {
namespace {

// A query may be a credential, but another one may also lead to other bytes.
std::string fit_to_store(std::string_view address) {
  const std::size_t query = address.find('?');
  return without_credentials(address) +
         (query == std::string_view::npos
              ? ""
              : "?" + to_hex(hash_bytes(algorithms::sha256, address.substr(query))));
}

}  // namespace

std::optional<Format> store_index_format(std::span<const Format> candidates, const RelativePath& path) {
  std::string_view whole = path.bytes();
  for (const std::string_view compression : {".gz", ".xz", ".bz2", ".zst", ".lz4", ".lzma"}) {
    whole.remove_suffix(whole.ends_with(compression) ? compression.size() : 0);
  }
  const std::string_view name = whole.substr(whole.rfind('/') + 1);
  const auto format = std::ranges::find_if(candidates, [&](Format one) {
    return std::ranges::any_of(split_words(traits_of(one).index_names), [&](std::string_view pattern) {
      return consume(pattern, "*") ? whole.ends_with(pattern) : name == pattern;
    });
  });
  return format == candidates.end() ? std::nullopt : std::optional(*format);
}

std::string text_of_index(std::string bytes) {
  return decode_if_marked(decompressed(std::move(bytes)));
}

StoreClaims read_store_index(Format format, const RelativePath& path, const StoreFiles& store) {
  Evidence index = traits_of(format).walk_index(path, store);
  StoreClaims claims;
  for (Artifact& artifact : index.artifacts) {
    std::ranges::move(artifact.files, std::back_inserter(claims.files));
    if (artifact.download && !artifact.download->address.empty()) {
      claims.addresses.push_back(
          {artifact.download->source, fit_to_store(artifact.download->address), artifact.download->path});
    }
    if (artifact.download && !artifact.digests.empty()) {
      claims.files.push_back({.path = std::move(artifact.download->path),
                              .digests = std::move(artifact.digests),
                              .size = artifact.download->size});
    }
  }
  if (const auto part = std::ranges::find(index.unread, Skip::damaged, &Unread::why);
      part != index.unread.end()) {
    claims.doubt = fmt::format("{}: {}", part->place, part->cause);
  }
  return claims;
}

std::optional<std::string> text_of_listed_index(const Artifact& index, const RelativePath& held,
                                                const StoreFiles& store, const Acceptance& acceptance) {
  std::string bytes = store.read(held);
  const DigestSet actual = MultiHasher(index.digests.algorithms()).hash(bytes);
  if (bytes.size() != index.download->size.value_or(bytes.size()) ||
      acceptance.compare(index.digests, actual).agreement != Agreement::yes) {
    return std::nullopt;
  }
  return text_of_index(std::move(bytes));
}

}  // namespace digestry::evidence
