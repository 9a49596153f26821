#pragma once

#include <span>

#include "digestry/index/files/contents.hpp"

namespace digestry::index {

// Which contents may have each of these prefixes: a content and the prefix's position, in the order of the
// contents. Prefixes that come in order are looked up quickest.
std::vector<std::pair<ContentId, std::size_t>> contents_by_prefix(const View& view,
                                                                  std::span<const std::int64_t> prefixes);

// Makes contents findable by these keys. Those from `first_new` on have just been added.
void file_content_keys(Transaction& transaction, std::vector<ContentKey> keys,
                       std::optional<ContentId> first_new);

}  // namespace digestry::index
