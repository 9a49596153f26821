#include "digestry/digest/spread_hasher.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"

namespace digestry::inline digest {
namespace {

constexpr std::size_t ring_blocks = 16;
constexpr std::size_t ring_block_bytes = 256 * limits::kib;

}  // namespace

// With too few cores the caller takes SHA-256 beside reading, which leaves the two of SHA-1 to interleave.
SpreadHasher::SpreadHasher(const Algorithms& wanted, std::uint64_t size, unsigned cores, const Engine& engine)
    : m_ring(ring_blocks * ring_block_bytes), m_sizes(ring_blocks) {
  Algorithms rest = merged({}, wanted);
  std::ranges::sort(rest);
  if (rest.size() >= cores) {
    m_own.emplace(Algorithms{rest.front()}, engine).begin(size);
    rest.erase(rest.begin());
  }
  std::vector<Algorithms> shares(std::min<std::size_t>(cores - 1, rest.size()));
  for (std::size_t i = 0; i < rest.size(); ++i) {
    shares[i % shares.size()].push_back(rest[i]);
  }
  for (const Algorithms& share : shares) {
    m_followers.emplace_back(Follower{MultiHasher(share, engine)}).hasher.begin(size);
  }
  for (Follower& follower : m_followers) {
    m_threads.emplace_back([this, &follower](const std::stop_token& stop) { follow(follower, stop); });
  }
}

std::span<char> SpreadHasher::next_block() {
  // Half a ring at a time, so that a caller who is ahead is woken seldom.
  if (constexpr std::size_t half = ring_blocks / 2; m_blocks_filled % half == 0 && m_blocks_filled > half) {
    await_followers(m_blocks_filled - half);
  }
  return block(m_blocks_filled);
}

void SpreadHasher::update(std::size_t size) {
  const std::string_view bytes(block(m_blocks_filled).data(), size);
  m_sizes[m_blocks_filled % ring_blocks] = size;
  {
    const std::scoped_lock lock(m_mutex);
    ++m_blocks_filled;
  }
  m_moved.notify_all();
  if (m_own) {
    m_own->update(bytes);
  }
}

DigestSet SpreadHasher::finish() {
  await_followers(m_blocks_filled);
  DigestSet digests = m_own ? m_own->finish() : DigestSet();
  for (Follower& follower : m_followers) {
    digests.add(follower.hasher.finish());
  }
  return digests;
}

std::span<char> SpreadHasher::block(std::size_t number) {
  return m_ring.room().subspan(number % ring_blocks * ring_block_bytes, ring_block_bytes);
}

void SpreadHasher::await_followers(std::size_t blocks_done) {
  std::unique_lock lock(m_mutex);
  m_moved.wait(lock, [&] {
    return m_failure || std::ranges::all_of(
                            m_followers, [&](const Follower& one) { return one.blocks_done >= blocks_done; });
  });
  if (m_failure) {
    std::rethrow_exception(m_failure);
  }
}

void SpreadHasher::follow(Follower& follower, const std::stop_token& stop) {
  try {
    std::unique_lock lock(m_mutex);
    while (m_moved.wait(lock, stop, [&] { return follower.blocks_done < m_blocks_filled; })) {
      lock.unlock();
      follower.hasher.update(
          {block(follower.blocks_done).data(), m_sizes[follower.blocks_done % ring_blocks]});
      lock.lock();
      ++follower.blocks_done;
      if (follower.blocks_done % (ring_blocks / 2) == 0 || follower.blocks_done == m_blocks_filled) {
        m_moved.notify_all();
      }
    }
  } catch (...) {
    const std::scoped_lock lock(m_mutex);
    m_failure = std::current_exception();
    m_moved.notify_all();
  }
}

}  // namespace digestry::inline digest
