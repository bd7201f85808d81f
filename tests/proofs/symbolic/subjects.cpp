// Small functions for executor_test.cpp, which are compiled to bitcode only.

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "bits/word.h"
#include "proofs/symbolic/primitives.h"

namespace bec::symbolic::subjects {

void missing();

void true_claim(const void* /*unused*/) {
  const uint64_t x = any_word(64);
  const uint64_t y = any_word(64);
  require(x + y == (x ^ y) + 2 * (x & y));
  require(std::min(x, y) <= x);
}

void claim_false_for_one_word(const void* /*unused*/) { require(any_word(64) * 3 != 0x369d0369d0369cd); }

void contradiction(const void* /*unused*/) {
  const uint64_t x = any_word(8);
  suppose(x > 9);
  suppose(x < 3);
  require(x == 5);
}

void late_supposition(const void* /*unused*/) {
  const uint64_t x = any_word(8);
  require(x != 5);
  suppose(x != 5);
}

void hard_claim(const void* /*unused*/) {
  const uint64_t x = any_word(16);
  const uint64_t y = any_word(16);
  require(x * (y + 1) == x * y + x);
}

void equal_products(const void* /*unused*/) {
  const uint64_t x = any_word(64);
  const uint64_t y = any_word(64);
  const uint64_t z = any_word(64);
  require(y != z || x * y == x * z);
}

void oversize_shift(const void* /*unused*/) { show(uint64_t{1} << any_word(7)); }

void signed_overflow(const void* /*unused*/) { show(static_cast<int>(any_word(31)) + 1); }

void overflowing_product(const void* /*unused*/) { show(static_cast<int>(any_word(30)) * 3); }

void division_by_zero(const void* /*unused*/) { show(7 / any_word(4)); }

void overflowing_quotient(const void* /*unused*/) { show(static_cast<int>(any_word(32)) / -1); }

void zeros_of_zero(const void* /*unused*/) { show(__builtin_ctzll(any_word(64))); }

void outside_array(const void* /*unused*/) {
  const std::array<uint64_t, 3> words{1, 2, 3};
  show(*(words.data() + any_word(2)));
}

void unwritten_memory(const void* /*unused*/) {
  std::array<uint64_t, 2> words;
  words[any_word(1)] = 1;
  show(words[0] + 1);
}

void empty_optional(const void* /*unused*/) {
  const auto word = any_word(1) != 0 ? std::optional(1) : std::nullopt;
  show(*word);
}

void missing_code(const void* /*unused*/) {
  if (any_word(8) == 200) missing();
}

void five_rounds(const void* /*unused*/) {
  unsigned count = 0;
  for (uint64_t word = any_word(5); word != 0; word /= 2) ++count;
  require(count <= 5);
}

void each_bit(const void* /*unused*/) {
  const uint64_t word = any_word(64);
  uint64_t visited = 0;
  bits::for_each_bit(word, [&](unsigned index) {
    require(visited < bits::bit(index));
    visited |= bits::bit(index);
  });
  require(visited == word);
}

void floating_point(const void* /*unused*/) { require(static_cast<double>(any_word(8)) >= 0); }

}  // namespace bec::symbolic::subjects
