#include "digestry/scan/look_ahead.hpp"

#include <algorithm>

namespace digestry::scan {

void LookAhead::reach(const std::string& name, const IsPassedOver& is_passed_over) {
  constexpr std::size_t most_looks = 16;
  m_looks.remove_if([&](const Look& look) { return look.name <= name; });
  m_furthest = std::max(m_furthest, name);
  while (m_looks.size() < most_looks) {
    const std::optional<std::string> next = m_stamps.subdirectory_after(m_furthest);
    if (!next) {
      return;
    }
    m_furthest = *next;
    if (is_passed_over(*next)) {
      continue;
    }
    if (Look& look = m_looks.emplace_back(*next); look.thread.size() > 0) {
      // Without a policy, it is dropped if no thread can be started.
      look.done = std::async([this, &look] { look_into(look.name); });
    }
  }
}

// Whatever fails here is reported when the walk gets there.
void LookAhead::look_into(const std::string& name) const {
  constexpr std::size_t most_names = 1000;
  const SharedFolder folder = m_directory.open(name);
  std::vector<std::string> names = folder->names();
  names.resize(std::min(names.size(), most_names));
  for (const std::string& one : names) {
    m_progress.throw_if_cancelled();
    folder->stamp_of(one);
  }
}

}  // namespace digestry::scan
