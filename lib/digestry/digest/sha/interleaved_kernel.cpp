#include "digestry/digest/sha/kernels.hpp"

#if defined(__x86_64__)

#include <cpuid.h>
#include <immintrin.h>

#include <utility>

#define DIGESTRY_WITH_SHA gnu::target("sha,sse4.1")

namespace digestry::inline digest::sha {
namespace {

constexpr int reversed = 0x1b;

[[DIGESTRY_WITH_SHA, gnu::always_inline]] inline __m128i load(const void* bytes) {
  return _mm_loadu_si128(static_cast<const __m128i*>(bytes));
}

[[DIGESTRY_WITH_SHA, gnu::always_inline]] inline void store(void* bytes, __m128i value) {
  _mm_storeu_si128(static_cast<__m128i*>(bytes), value);
}

// The last sixteen words of the message schedule, four to a register.
struct Schedule {
  __m128i oldest;
  __m128i older;
  __m128i newer;
  __m128i newest;

  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void push(__m128i words) {
    *this = {older, newer, newest, words};
  }
};

// Both kinds of stream take a block in steps of four rounds: SHA-256 in 16 of them, and SHA-1 in 20.
class Sha256Rounds {
 public:
  [[DIGESTRY_WITH_SHA, gnu::always_inline]] explicit Sha256Rounds(Strand strand) : m_strand(strand) {
    const __m128i dcba = _mm_shuffle_epi32(load(strand.state->data()), reversed);
    const __m128i hgfe = _mm_shuffle_epi32(load(strand.state->data() + 4), reversed);
    m_abef = _mm_unpackhi_epi64(hgfe, dcba);
    m_cdgh = _mm_unpacklo_epi64(hgfe, dcba);
  }

  template <int step>
  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void take_step() {
    if constexpr (step == 0) {
      m_abef_before = m_abef;
      m_cdgh_before = m_cdgh;
    }
    if constexpr (step < 4) {
      const __m128i big_endian = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
      m_words.push(_mm_shuffle_epi8(load(m_strand.data + 16 * step), big_endian));
    } else if constexpr (step < 16) {
      const __m128i partial = _mm_add_epi32(_mm_sha256msg1_epu32(m_words.oldest, m_words.older),
                                            _mm_alignr_epi8(m_words.newest, m_words.newer, 4));
      m_words.push(_mm_sha256msg2_epu32(partial, m_words.newest));
    }
    if constexpr (step < 16) {
      const __m128i input = _mm_add_epi32(m_words.newest, load(&sha256_constants[4 * step]));
      m_cdgh = _mm_sha256rnds2_epu32(m_cdgh, m_abef, input);
      m_abef = _mm_sha256rnds2_epu32(m_abef, m_cdgh, _mm_unpackhi_epi64(input, input));
    }
  }

  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void end_block() {
    m_abef = _mm_add_epi32(m_abef, m_abef_before);
    m_cdgh = _mm_add_epi32(m_cdgh, m_cdgh_before);
    m_strand.data += block_bytes;
  }

  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void save() const {
    store(m_strand.state->data(), _mm_shuffle_epi32(_mm_unpackhi_epi64(m_cdgh, m_abef), reversed));
    store(m_strand.state->data() + 4, _mm_shuffle_epi32(_mm_unpacklo_epi64(m_cdgh, m_abef), reversed));
  }

 private:
  Strand m_strand;
  Schedule m_words{};
  __m128i m_abef{};
  __m128i m_cdgh{};
  __m128i m_abef_before{};
  __m128i m_cdgh_before{};
};

class Sha1Rounds {
 public:
  [[DIGESTRY_WITH_SHA, gnu::always_inline]] explicit Sha1Rounds(Strand strand)
      : m_strand(strand),
        m_abcd(_mm_shuffle_epi32(load(strand.state->data()), reversed)),
        m_e(_mm_set_epi32(static_cast<int>((*strand.state)[4]), 0, 0, 0)) {}

  template <int step>
  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void take_step() {
    if constexpr (step == 0) {
      m_abcd_before = m_abcd;
    }
    if constexpr (step < 4) {
      const __m128i backwards = _mm_set_epi64x(0x0001020304050607, 0x08090a0b0c0d0e0f);
      m_words.push(_mm_shuffle_epi8(load(m_strand.data + 16 * step), backwards));
    } else {
      const __m128i partial = _mm_xor_si128(_mm_sha1msg1_epu32(m_words.oldest, m_words.older), m_words.newer);
      m_words.push(_mm_sha1msg2_epu32(partial, m_words.newest));
    }
    const __m128i input =
        step == 0 ? _mm_add_epi32(m_e, m_words.newest) : _mm_sha1nexte_epu32(m_previous, m_words.newest);
    m_previous = m_abcd;
    m_abcd = _mm_sha1rnds4_epu32(m_abcd, input, step / 5);
  }

  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void end_block() {
    m_e = _mm_sha1nexte_epu32(m_previous, m_e);
    m_abcd = _mm_add_epi32(m_abcd, m_abcd_before);
    m_strand.data += block_bytes;
  }

  [[DIGESTRY_WITH_SHA, gnu::always_inline]] void save() const {
    store(m_strand.state->data(), _mm_shuffle_epi32(m_abcd, reversed));
    (*m_strand.state)[4] = static_cast<std::uint32_t>(_mm_extract_epi32(m_e, 3));
  }

 private:
  Strand m_strand;
  Schedule m_words{};
  __m128i m_abcd;
  __m128i m_e;
  __m128i m_previous{};  // A to D four rounds ago, from which E follows.
  __m128i m_abcd_before{};
};

template <int step, typename... Rounds>
[[DIGESTRY_WITH_SHA, gnu::always_inline]] inline void take_steps_from(Rounds&... streams) {
  if constexpr (step < 20) {
    (streams.template take_step<step>(), ...);
    take_steps_from<step + 1>(streams...);
  }
}

template <typename... Rounds>
[[DIGESTRY_WITH_SHA, gnu::always_inline]] inline void compress_together(std::size_t blocks,
                                                                        Rounds... streams) {
  for (; blocks > 0; --blocks) {
    take_steps_from<0>(streams...);
    (streams.end_block(), ...);
  }
  (streams.save(), ...);
}

[[DIGESTRY_WITH_SHA, gnu::always_inline]] inline void compress_strands(const Interleaving& work) {
  const auto& [sha256, sha1, blocks] = work;
  if (sha256 && sha1[1]) {
    compress_together(blocks, Sha256Rounds(sha256), Sha1Rounds(sha1[0]), Sha1Rounds(sha1[1]));
  } else if (sha256 && sha1[0]) {
    compress_together(blocks, Sha256Rounds(sha256), Sha1Rounds(sha1[0]));
  } else if (sha256) {
    compress_together(blocks, Sha256Rounds(sha256));
  } else if (sha1[1]) {
    compress_together(blocks, Sha1Rounds(sha1[0]), Sha1Rounds(sha1[1]));
  } else {
    compress_together(blocks, Sha1Rounds(sha1[0]));
  }
}

[[DIGESTRY_WITH_SHA]] void compress_with_sse(const Interleaving& work) {
  compress_strands(work);
}

// The same code, but AVX's three operands spare most of the copies between registers.
[[gnu::target("sha,avx")]] void compress_with_avx(const Interleaving& work) {
  compress_strands(work);
}

}  // namespace

bool has_sha_instructions() {
  // Clang 14 has no name for this feature in __builtin_cpu_supports.
  static const bool has_them = [] {
    unsigned features = 0;
    unsigned other = 0;
    return __get_cpuid_count(7, 0, &other, &features, &other, &other) != 0 && (features & bit_SHA) != 0;
  }();
  return has_them && __builtin_cpu_supports("sse4.1");
}

void compress_interleaved(const Interleaving& work) {
  (has_avx2() ? compress_with_avx : compress_with_sse)(work);
}

}  // namespace digestry::inline digest::sha

#else

#include <stdexcept>

namespace digestry::inline digest::sha {

bool has_sha_instructions() {
  return false;  // OpenSSL uses those of other processors, one stream at a time.
}

void compress_interleaved(const Interleaving& /*work*/) {
  throw std::logic_error("this processor has no interleaved kernel");
}

}  // namespace digestry::inline digest::sha

#endif
