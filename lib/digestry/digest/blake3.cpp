#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <vector>

#include "digestry/digest/hasher.hpp"

// BLAKE3 by its specification, since Debian 12 has no library for it that C++ can link.
namespace digestry::inline digest {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::size_t block_bytes = 64;
constexpr std::size_t chunk_bytes = 1024;
constexpr std::size_t chunks_at_once = 4;

constexpr std::uint32_t chunk_start = 1;
constexpr std::uint32_t chunk_end = 2;
constexpr std::uint32_t parent_node = 4;
constexpr std::uint32_t root_node = 8;

using ChainingValue = std::array<std::uint32_t, 8>;
// The same word of several chunks.
using WordLanes [[gnu::vector_size(4 * chunks_at_once)]] = std::uint32_t;

constexpr ChainingValue initial_value{0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                      0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

constexpr auto message_schedule = [] {
  constexpr std::array<std::size_t, 16> permutation{2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8};
  std::array<std::array<std::size_t, 16>, 7> rounds{};
  for (std::size_t round = 0; round < rounds.size(); ++round) {
    for (std::size_t i = 0; i < permutation.size(); ++i) {
      rounds[round][i] = round == 0 ? i : rounds[round - 1][permutation[i]];
    }
  }
  return rounds;
}();

template <typename Word>
void compress_block(std::array<Word, 8>& value, const std::array<Word, 16>& message, Word counter_low,
                    Word counter_high, std::uint32_t size, std::uint32_t flags) {
  const Word zero{};
  std::array<Word, 16> v{value[0],
                         value[1],
                         value[2],
                         value[3],
                         value[4],
                         value[5],
                         value[6],
                         value[7],
                         zero + initial_value[0],
                         zero + initial_value[1],
                         zero + initial_value[2],
                         zero + initial_value[3],
                         counter_low,
                         counter_high,
                         zero + size,
                         zero + flags};
  const auto rotated = [](Word word, unsigned bits) { return word >> bits | word << (32 - bits); };
#pragma GCC unroll 7
  for (const auto& order : message_schedule) {
#pragma GCC unroll 8
    for (std::size_t step = 0; step < 8; ++step) {
      // Four columns, and then four diagonals.
      const std::size_t slant = step / 4;
      Word& a = v[step % 4];
      Word& b = v[4 + (step + slant) % 4];
      Word& c = v[8 + (step + 2 * slant) % 4];
      Word& d = v[12 + (step + 3 * slant) % 4];
      a += b + message[order[2 * step]];
      c += d = rotated(d ^ a, 16);
      b = rotated(b ^ c, 12);
      a += b + message[order[2 * step + 1]];
      c += d = rotated(d ^ a, 8);
      b = rotated(b ^ c, 7);
    }
  }
  for (std::size_t i = 0; i < value.size(); ++i) {
    value[i] = v[i] ^ v[i + 8];
  }
}

ChainingValue hash_chunk(std::string_view chunk, std::uint64_t number, std::uint32_t last_flags) {
  ChainingValue value = initial_value;
  for (std::size_t at = 0; at == 0 || at < chunk.size(); at += block_bytes) {
    std::array<std::uint32_t, 16> message{};
    const auto size =
        static_cast<std::uint32_t>(chunk.copy(reinterpret_cast<char*>(message.data()), block_bytes, at));
    compress_block(
        value, message, static_cast<std::uint32_t>(number), static_cast<std::uint32_t>(number >> 32U), size,
        (at == 0 ? chunk_start : 0) | (at + block_bytes >= chunk.size() ? chunk_end | last_flags : 0));
  }
  return value;
}

ChainingValue hash_parent(const ChainingValue& left, const ChainingValue& right, std::uint32_t flags) {
  std::array<std::uint32_t, 16> message{};
  std::ranges::copy(right, std::ranges::copy(left, message.begin()).out);
  ChainingValue value = initial_value;
  compress_block(value, message, 0U, 0U, block_bytes, parent_node | flags);
  return value;
}

class Blake3Hasher final : public Hasher {
 public:
  // The last chunk is held back, since only the end tells whether it is the root.
  void update(std::string_view bytes) override {
    constexpr std::size_t batch = chunks_at_once * chunk_bytes;
    while (m_pending.size() + bytes.size() > batch) {
      const std::string_view taken = bytes.substr(0, batch - m_pending.size());
      add_chunks(m_pending.empty() ? taken.data() : m_pending.append(taken).data());
      bytes.remove_prefix(taken.size());
      m_pending.clear();
    }
    m_pending += bytes;
  }

  std::string finish() override {
    std::string_view rest = m_pending;
    for (; rest.size() > chunk_bytes; rest.remove_prefix(chunk_bytes)) {
      push(hash_chunk(rest.substr(0, chunk_bytes), m_chunks, 0));
    }
    ChainingValue value = hash_chunk(rest, m_chunks, m_subtrees.empty() ? root_node : 0);
    for (; !m_subtrees.empty(); m_subtrees.pop_back()) {
      value = hash_parent(m_subtrees.back(), value, m_subtrees.size() == 1 ? root_node : 0);
    }
    m_pending.clear();
    m_chunks = 0;
    return {reinterpret_cast<const char*>(value.data()), sizeof value};
  }

 private:
  void add_chunks(const char* bytes) {
    std::array<WordLanes, 8> values{};
    std::ranges::transform(initial_value, values.begin(),
                           [](std::uint32_t word) { return WordLanes{} + word; });
    // A batch starts at a multiple of its size, so its numbers share their high half.
    const WordLanes low = WordLanes{0, 1, 2, 3} + static_cast<std::uint32_t>(m_chunks);
    const WordLanes high = WordLanes{} + static_cast<std::uint32_t>(m_chunks >> 32U);
    for (std::size_t at = 0; at < chunk_bytes; at += block_bytes) {
      std::array<WordLanes, 16> message{};
      for (std::size_t i = 0; i < message.size() * chunks_at_once; ++i) {
        std::uint32_t word = 0;
        std::memcpy(&word, bytes + i % chunks_at_once * chunk_bytes + at + i / chunks_at_once * sizeof word,
                    sizeof word);
        message[i / chunks_at_once][i % chunks_at_once] = word;
      }
      compress_block(values, message, low, high, block_bytes,
                     (at == 0 ? chunk_start : 0) | (at + block_bytes == chunk_bytes ? chunk_end : 0));
    }
    for (std::size_t lane = 0; lane < chunks_at_once; ++lane) {
      ChainingValue value{};
      std::ranges::transform(values, value.begin(), [&](WordLanes word) { return word[lane]; });
      push(value);
    }
  }

  // Each zero at the end of the count of chunks completes a subtree.
  void push(ChainingValue value) {
    for (std::uint64_t count = ++m_chunks; count % 2 == 0; count /= 2, m_subtrees.pop_back()) {
      value = hash_parent(m_subtrees.back(), value, 0);
    }
    m_subtrees.push_back(value);
  }

  std::string m_pending;
  std::uint64_t m_chunks = 0;
  std::vector<ChainingValue> m_subtrees;
};

}  // namespace

std::unique_ptr<Hasher> create_blake3_hasher() {
  return std::make_unique<Blake3Hasher>();
}

}  // namespace digestry::inline digest
