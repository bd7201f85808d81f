// Products modulo a 64-bit number, by long division and by Montgomery's method. On RV32 each number takes two
// registers, and the stock code spills some that lie idle through the loops. A better order lowers the peak, so
// that they stay in registers, where more faults fail. The trials see that, and keep the stock allocation.
// RUN: %benchmarks/tools/schedule_table.py --plugin %plugin --bec %bec --only-ours %s | FileCheck %s
// CHECK: | wide_arithmetic | ours | {{[^|]*}} | {{[0-9,]+}} -{{[0-9.]+}}% |
// RUN: %ours -I%benchmarks/runtime -Rpass=bec -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=KEPT
// KEPT: powers_differ: no change before register allocation is expected to pay
// RUN: %ours -I%benchmarks/runtime -Rpass=bec -S %s -o %t.s -mllvm -bec-trials=false 2>&1 \
// RUN:   | FileCheck %s --check-prefix=UNTRIED
// UNTRIED: powers_differ: surface [[#]] -> [[#]] before register allocation

// A function that is left alone gets exactly the stock code, though passes of ours lie before the allocator.
// RUN: %stock -I%benchmarks/runtime -S %s -o %t.stock.s
// RUN: %ours -I%benchmarks/runtime -S %s -o %t.s -mllvm -bec-skip=main,powers_differ,montgomery_product
// RUN: diff %t.stock.s %t.s

#include "workload.h"

#define WIDE_NOISE(i) ((uint64_t)NOISE(2 * (i)) << 32 | NOISE(2 * (i) + 1))

INPUT uint64_t modulus = WIDE_NOISE(0) | 0x8000000000000001u;
INPUT uint64_t factors[2] = {WIDE_NOISE(1) >> 1, WIDE_NOISE(2) >> 1};
INPUT int64_t bits = 64;  // As an input, it keeps the counter of `reduce` wide.
OUTPUT uint64_t result[2];

static void multiply(uint64_t u, uint64_t v, uint64_t* high, uint64_t* low) {
  const uint64_t u0 = (uint32_t)u, u1 = u >> 32, v0 = (uint32_t)v, v1 = v >> 32;
  const uint64_t bottom = u0 * v0;
  const uint64_t inner = u1 * v0 + (bottom >> 32);
  const uint64_t middle = u0 * v1 + (uint32_t)inner;
  *low = (middle << 32) + (uint32_t)bottom;
  *high = u1 * v1 + (inner >> 32) + (middle >> 32);
}

/// The remainder of a 128-bit number whose high half is less than `m`.
static uint64_t reduce(uint64_t high, uint64_t low, uint64_t m) {
  for (int64_t bit = 0; bit < bits; ++bit) {
    const int64_t carry = (int64_t)high >> 63;
    high = high << 1 | low >> 63;
    low <<= 1;
    if ((high | carry) >= m) {
      high -= m;
      ++low;
    }
  }
  return high;
}

/// Finds the numbers with 2^64 * `*r_inverse` - m * `*m_prime` = 1.
static void invert(uint64_t m, volatile uint64_t* r_inverse, volatile uint64_t* m_prime) {
  uint64_t u = 1, v = 0;
  for (uint64_t left = 1ull << 63; left != 0; left >>= 1) {
    if ((u & 1) == 0) {
      u >>= 1;
      v >>= 1;
    } else {
      u = ((u ^ m) >> 1) + (u & m);
      v = (v >> 1) + (1ull << 63);
    }
  }
  *r_inverse = u;
  *m_prime = v;
}

uint64_t montgomery_product(uint64_t a, uint64_t b, uint64_t m, uint64_t m_prime) {
  uint64_t high, low, added_high, added_low;
  multiply(a, b, &high, &low);
  multiply(low * m_prime, m, &added_high, &added_low);
  const uint64_t sum_low = low + added_low;
  uint64_t sum = high + added_high;
  if (sum_low < low) ++sum;
  const uint64_t overflows = (sum < high) | ((sum == high) & (sum_low < low));
  return sum - (m & -(overflows | (sum >= m)));
}

/// Takes the fourth power of the factors' product in both ways, and returns whether they differ.
__attribute__((noinline)) int powers_differ(int rounds) {
  int differ = 0;
  for (int round = 0; round < rounds; ++round) {
    const uint64_t m = modulus, a = factors[0], b = factors[1];
    uint64_t high, low;
    multiply(a, b, &high, &low);
    uint64_t plain = reduce(high, low, m);
    multiply(plain, plain, &high, &low);
    plain = reduce(high, low, m);
    multiply(plain, plain, &high, &low);
    plain = reduce(high, low, m);

    volatile uint64_t r_inverse, m_prime;
    invert(m, &r_inverse, &m_prime);
    uint64_t fast = montgomery_product(reduce(a, 0, m), reduce(b, 0, m), m, m_prime);
    fast = montgomery_product(fast, fast, m, m_prime);
    fast = montgomery_product(fast, fast, m, m_prime);
    multiply(fast, r_inverse, &high, &low);
    fast = reduce(high, low, m);
    result[0] = plain;
    result[1] = fast;
    differ |= plain != fast;
  }
  return differ;
}

INPUT int rounds = 1;

int main(void) { return powers_differ(rounds); }
