#include "proofs/claims/sets.h"

#include "proofs/symbolic/primitives.h"

namespace bec::proofs {

using bits::KnownBits;
using bits::Value;
using symbolic::any_word;

bool fits(const KnownBits& bits, uint64_t word) { return ((word & bits.zeros) | (~word & bits.ones)) == 0; }

bool contains(const Value& set, uint64_t word) {
  const int64_t value = bits::to_signed(word, set.width());
  return word <= bits::low_mask(set.width()) && fits(set.bits(), word) && set.min() <= value &&
         value <= set.max();
}

bool contains(const std::optional<Value>& set, uint64_t word) { return set && contains(*set, word); }

bool is_well_formed(const KnownBits& bits, unsigned width) {
  return bits.width == width && bits.known() <= bits::low_mask(width) && (bits.zeros & bits.ones) == 0;
}

bool is_well_formed(const Value& set, unsigned width) {
  const uint64_t min = bits::truncate(set.min(), width);
  const uint64_t max = bits::truncate(set.max(), width);
  // An unknown bit above all those in which the bounds differ would make the first word the greater.
  const uint64_t differing = min ^ max;
  const uint64_t unknown_but_equal = bits::truncate(~set.bits().known() & ~differing, width);
  return is_well_formed(set.bits(), width) && bits::to_signed(min, width) == set.min() &&
         bits::to_signed(max, width) == set.max() && set.min() <= set.max() && fits(set.bits(), min) &&
         fits(set.bits(), max) && unknown_but_equal <= differing;
}

Wide number(uint64_t word, unsigned width) { return bits::to_signed(word, width); }

bool any_bool() { return any_word(1) != 0; }

int64_t any_number(unsigned width) { return bits::to_signed(any_word(width), width); }

unsigned any_position(unsigned width) { return any_word(std::bit_width(width - 1)) % width; }

KnownBits any_bits_of(uint64_t word, unsigned width) {
  const uint64_t known = any_word(width);
  return {~word & known, word & known, width};
}

Value any_contents(unsigned width) {
  return {{any_word(width), any_word(width), width}, any_number(width), any_number(width)};
}

Member any_member(unsigned width) {
  const uint64_t word = any_word(width);
  Value set;
  if (symbolic::is_sampled()) {
    const KnownBits known = any_bits_of(word, width);
    const Wide min = number(word, width) - any_word(width);
    set = Value::wrapping(known, min, number(word, width) + any_word(width));
  } else {
    set = any_contents(width);
  }
  symbolic::suppose(is_well_formed(set, width));
  symbolic::suppose(contains(set, word));
  return {set, word};
}

void show_set(const std::optional<Value>& set) {
  symbolic::show(set ? 1 : 0);
  if (!set) return;
  symbolic::show(set->bits().zeros);
  symbolic::show(set->bits().ones);
  symbolic::show(set->min());
  symbolic::show(set->max());
}

}  // namespace bec::proofs
