#include "digestry/digest/batch_hasher.hpp"

#include <algorithm>
#include <numeric>

#include "digestry/digest/sha/lane_schedule.hpp"

namespace digestry::inline digest {
namespace {

Algorithms those_for_lanes(const Algorithms& wanted, bool are_for_lanes) {
  Algorithms chosen = merged({}, wanted);
  std::erase_if(chosen, [&](Algorithm one) { return sha::function_of(one).has_value() != are_for_lanes; });
  return chosen;
}

}  // namespace

BatchHasher::BatchHasher(const Algorithms& wanted, const Engine& engine)
    : m_for_lanes(those_for_lanes(wanted, true)),
      m_kernel(m_for_lanes.empty() ? std::nullopt : engine.lanes),
      m_all(wanted, engine),
      m_others(m_kernel ? those_for_lanes(wanted, false) : Algorithms(), engine) {}

std::vector<DigestSet> BatchHasher::hash(std::span<const std::string_view> files) {
  std::vector<DigestSet> digests(files.size());
  const std::vector<std::size_t> chosen = choose_for_lanes(files);
  if (chosen.empty()) {
    std::ranges::transform(files, digests.begin(), [&](std::string_view file) { return m_all.hash(file); });
    return digests;
  }
  std::vector<sha::Message> messages(chosen.size());
  for (const Algorithm algorithm : m_for_lanes) {
    std::ranges::transform(chosen, messages.begin(), [&](std::size_t file) {
      return sha::Message{algorithm.is_git_id() ? git_object_header("blob", files[file].size()) : "",
                          files[file]};
    });
    const std::vector<std::string> values =
        sha::hash_in_lanes(*m_kernel, *sha::function_of(algorithm), messages);
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      digests[chosen[i]].add(algorithm, values[i]);
    }
  }
  for (std::size_t file = 0; file < files.size(); ++file) {
    if (digests[file].empty()) {
      digests[file] = m_all.hash(files[file]);
    } else {
      digests[file].add(m_others.hash(files[file]));
    }
  }
  return digests;
}

// The longest first. A lane by itself is slow, so a file is left out if it would go on long after the rest.
std::vector<std::size_t> BatchHasher::choose_for_lanes(std::span<const std::string_view> files) const {
  if (!m_kernel) {
    return {};
  }
  std::vector<std::size_t> order(files.size());
  std::iota(order.begin(), order.end(), 0);
  const auto blocks = [&](std::size_t file) { return files[file].size() / sha::block_bytes + 1; };
  std::ranges::sort(order, std::greater(), blocks);

  std::size_t left = std::transform_reduce(order.begin(), order.end(), std::size_t{0}, std::plus(), blocks);
  auto first = order.begin();
  for (; first != order.end() && 3 * blocks(*first) * m_kernel->width > 4 * left; ++first) {
    left -= blocks(*first);
  }
  return {first, order.end()};
}

}  // namespace digestry::inline digest
