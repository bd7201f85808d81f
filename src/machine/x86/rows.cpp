// Rows exist only on hosts that have AVX2.
#include <immintrin.h>

#include "machine/vector/lane_state.h"

namespace bec::machine {

[[gnu::target("avx2")]] LaneMask Row::differing(uint32_t bits) const {
  const __m256i mask = _mm256_set1_epi32(static_cast<int>(bits));
  const __m256i first = _mm256_set1_epi32(static_cast<int>(lanes[0] & bits));
  LaneMask equal = 0;
  for (unsigned lane = 0; lane < lane_count; lane += 8) {
    const __m256i values =
        _mm256_and_si256(_mm256_load_si256(reinterpret_cast<const __m256i*>(&lanes[lane])), mask);
    equal |= static_cast<LaneMask>(_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(values, first))))
             << lane;
  }
  return ~equal & (~LaneMask{0} >> (64 - lane_count));
}

[[gnu::target("avx2")]] void Row::fill(uint32_t value) {
  for (unsigned lane = 0; lane < lane_count; lane += 8)
    _mm256_store_si256(reinterpret_cast<__m256i*>(&lanes[lane]), _mm256_set1_epi32(static_cast<int>(value)));
}

}  // namespace bec::machine
