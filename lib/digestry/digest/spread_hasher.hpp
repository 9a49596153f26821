#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <span>
#include <thread>

#include "digestry/base/read_buffer.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::inline digest {

// Hashes one large file on several cores. No digest can be split, so each thread takes some of the
// algorithms. The caller reads into a ring of blocks, and each thread hashes every block in turn.
class SpreadHasher {
 public:
  // `cores` counts the caller's, and is at least two.
  SpreadHasher(const Algorithms& wanted, std::uint64_t size, unsigned cores,
               const Engine& engine = chosen_engine());

  // Where to put the next bytes, before passing their count to update().
  std::span<char> next_block();
  void update(std::size_t size);
  DigestSet finish();

 private:
  struct Follower {
    MultiHasher hasher;
    std::size_t blocks_done = 0;
  };

  std::span<char> block(std::size_t number);
  void await_followers(std::size_t blocks_done);
  void follow(Follower& follower, const std::stop_token& stop);

  ReadBuffer m_ring;
  std::vector<std::size_t> m_sizes;
  std::optional<MultiHasher> m_own;

  std::mutex m_mutex;  // Guards the counts of blocks, and the failure.
  std::condition_variable_any m_moved;
  std::size_t m_blocks_filled = 0;
  std::exception_ptr m_failure;
  std::vector<Follower> m_followers;
  std::vector<std::jthread> m_threads;  // Last, so that they stop before the rest is destroyed.
};

}  // namespace digestry::inline digest
