// RSA encryption with a toy key: square and multiply, on Montgomery products of several words.
#include "workload.h"

enum { max_words = 8 };

// Numbers have their least significant word first. The modulus is (2^31 - 1)(2^89 - 1).
INPUT unsigned word_count = 4;
INPUT uint32_t modulus[max_words] = {0x80000001, 0xffffffff, 0xfdffffff, 0x00ffffff};
INPUT uint32_t radix_squared[max_words] = {0xfffef000, 0xffffffff, 0x00003fff,
                                           0x00000220};  // 2^256 mod modulus
INPUT uint32_t negated_inverse = 0x7fffffff;             // -1 / modulus mod 2^32
INPUT uint32_t public_exponent = 65537;
INPUT uint32_t message[max_words] = {NOISE(0), NOISE(1), NOISE(2)};
OUTPUT uint32_t result[max_words];

/// sum += factor * number, where `sum` has two words more than `number`.
static void add_multiple(uint32_t* sum, uint32_t factor, const uint32_t* number, unsigned words) {
  uint64_t carry = 0;
  for (unsigned i = 0; i < words; ++i) {
    carry += (uint64_t)factor * number[i] + sum[i];
    sum[i] = (uint32_t)carry;
    carry >>= 32;
  }
  carry += sum[words];
  sum[words] = (uint32_t)carry;
  sum[words + 1] += (uint32_t)(carry >> 32);
}

/// product = a * b / 2^(32 words) mod modulus. `product` may be `a` or `b`.
void multiply(uint32_t* product, const uint32_t* a, const uint32_t* b, unsigned words) {
  uint32_t sum[2 * max_words + 1] = {0};
  for (unsigned i = 0; i < words; ++i) {
    add_multiple(sum + i, a[i], b, words);
    add_multiple(sum + i, sum[i] * negated_inverse, modulus, words);
  }

  const uint32_t* high = sum + words;
  uint32_t borrow = 0;
  for (unsigned i = 0; i < words; ++i) {
    const uint64_t difference = (uint64_t)high[i] - modulus[i] - borrow;
    product[i] = (uint32_t)difference;
    borrow = (uint32_t)(difference >> 63);
  }
  if (borrow > high[words]) {
    for (unsigned i = 0; i < words; ++i) product[i] = high[i];
  }
}

/// `exponent` is not 0.
void raise_to(uint32_t* power, const uint32_t* base, uint32_t exponent, unsigned words) {
  static const uint32_t one[max_words] = {1};
  uint32_t scaled_base[max_words];
  multiply(scaled_base, base, radix_squared, words);
  for (unsigned i = 0; i < words; ++i) power[i] = scaled_base[i];

  uint32_t bit = 1u << 31;
  while (!(exponent & bit)) bit >>= 1;
  while (bit >>= 1) {
    multiply(power, power, power, words);
    if (exponent & bit) multiply(power, power, scaled_base, words);
  }
  multiply(power, power, one, words);
}

int main(void) {
  raise_to(result, message, public_exponent, word_count);
  return 0;
}
