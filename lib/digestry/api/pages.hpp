#pragma once

#include <functional>
#include <vector>

#include "digestry/tree/change.hpp"

namespace digestry::api {

template <typename Item>
using PageVisitor = std::function<void(const std::vector<Item>& page)>;

// The rest of a list that may be too long for memory. Each call goes through it a page at a time.
template <typename Item>
using FurtherPages = std::function<void(const PageVisitor<Item>&)>;

// For an answer that has both `changes` and `further`.
void for_each_page(const auto& answer, const PageVisitor<Change>& visit) {
  visit(answer.changes);
  if (answer.further) {
    answer.further(visit);
  }
}

// Puts all of them into `changes`.
void gather_pages(auto& answer) {
  if (const FurtherPages<Change> further = std::exchange(answer.further, {})) {
    further([&](const std::vector<Change>& page) {
      answer.changes.insert(answer.changes.end(), page.begin(), page.end());
    });
  }
}

}  // namespace digestry::api
