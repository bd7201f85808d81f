// The operations on sets of words, apart from any instruction.

#include <array>

#include "analysis/transfer.h"
#include "analysis/widening.h"
#include "ir/evaluate.h"
#include "proofs/claims/claims.h"
#include "proofs/claims/lemmas.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {
namespace {

using bits::KnownBits;
using bits::Value;
using symbolic::any_word;
using symbolic::require;

KnownBits any_bits(unsigned width) { return any_bits_of(any_word(width), width); }

Wide any_wide() {
  const uint64_t low = any_word(64);
  return static_cast<Wide>(__uint128_t{any_word(64)} << 64 | low);
}

void require_set(const std::optional<Value>& set, unsigned width, uint64_t word, bool is_meant = true) {
  show_set(set);
  require(!set || is_well_formed(*set, width));
  require(!is_meant || contains(set, word));
}

}  // namespace

void fill_down(const Case& /*given*/) {
  const uint64_t word = any_word(64);
  const uint64_t result = bits::fill_down(word);
  symbolic::show(result);
  require(result == contract::fill_down(word));
}

void tightened(const Case& given) {
  const unsigned width = given.width;
  const KnownBits bits = any_bits(width);
  const uint64_t word = any_word(width);
  const int64_t min = any_number(width);
  const int64_t max = any_number(width);
  const int64_t greater = any_number(64);
  const int64_t lesser = any_number(64);
  const auto result = Value::tightened(bits, min, max);
  show_set(result);
  require(contract::tightened(bits, min, max, result, word));
  // Bounds in the wrong order need not fit the width.
  if (greater > lesser) require(!Value::tightened(bits, greater, lesser));
}

void wrapping(const Case& given) {
  const KnownBits bits = any_bits(given.width);
  const Wide min = any_wide();
  const Wide max = any_wide();
  const Wide value = any_wide();
  add_witness(value);
  const Value result = Value::wrapping(bits, min, max);
  show_set(result);
  require(contract::wrapping(bits, min, max, result, value));
}

void join(const Case& given) {
  const Value a = any_member(given.width).set;
  const Value b = any_member(given.width).set;
  const uint64_t word = any_word(given.width);
  const Value result = join(a, b);
  show_set(result);
  require(contract::join(a, b, result, word));
}

void flipped(const Case& given) {
  const auto [set, word] = any_member(given.width);
  const unsigned index = any_position(given.width);
  // A flip of a known bit moves all numbers by its weight, which for the sign leaves the signed range.
  const Wide weight = bits::bit(index);
  const Wide step = (set.bits().zeros & bits::bit(index)) != 0 ? weight : -weight;
  add_witness((set.bits().known() & bits::bit(index)) != 0 ? number(word, given.width) + step
                                                           : number(word ^ bits::bit(index), given.width));
  const Value result = set.flipped(index);
  show_set(result);
  require(contract::flipped(set, index, result, word));
}

void within(const Case& given) {
  const Value set = any_member(given.width).set;
  const uint64_t word = any_word(given.width);
  const int64_t min = any_number(64);
  const int64_t max = any_number(64);
  add_witness(word);
  const auto result = set.within(min, max);
  show_set(result);
  require(contract::within(set, min, max, result, word));
}

void within_unsigned(const Case& given) {
  const auto [set, word] = any_member(given.width);
  const uint64_t min = any_word(given.width);
  const uint64_t max = any_word(given.width);
  add_witness(word);
  const auto result = set.within_unsigned(min, max);
  show_set(result);
  require(contract::within_unsigned(set, min, max, result, word));
}

void subsets(const Case& given) {
  const unsigned width = given.width;
  const auto [set, word] = any_member(width);
  const Value other = any_member(width).set;
  const uint64_t any = any_word(width);
  add_witness(word);
  require(set.admits(any) == contains(set, any));
  require(set.unsigned_min() <= word && word <= set.unsigned_max());
  require(!set.is_constant() || set.bits().ones == word);
  require_set(set.fitting(other.bits()), width, word, fits(other.bits(), word));
  require_set(set.without(any), width, word, word != any);
  require_set(meet(set, other), width, word, contains(other, word));
}

void conversions(const Case& given) {
  const unsigned narrow = given.width;
  const unsigned wide = given.register_width;
  const auto [small_set, small] = any_member(narrow);
  const auto [large_set, large] = any_member(wide);
  const KnownBits known = any_bits_of(large, wide);
  const ir::Instruction load{.kind = ir::Kind::Load, .width = given.width, .zero_extends = any_bool()};
  add_witness(small);
  add_witness(number(large, wide));
  require_set(Value(known), wide, large);
  require_set(Value::constant(large, narrow), narrow, bits::truncate(large, narrow));
  require_set(large_set.truncated(narrow), narrow, bits::truncate(large, narrow));
  require_set(small_set.zero_extended(wide), wide, small);
  require_set(small_set.sign_extended(wide), wide, bits::truncate(number(small, narrow), wide));
  require_set(analysis::extend_result(load, wide, small_set), wide, ir::extend_result(load, wide, small));
}

void widen(const Case& given) {
  const Value old = any_member(given.width).set;
  const auto [grown, word] = any_member(given.width);
  const std::array thresholds{any_number(64), any_number(64)};
  symbolic::suppose(thresholds[0] <= thresholds[1]);
  add_witness(word);
  for (size_t size = 0; size <= thresholds.size(); ++size) {
    require_set(analysis::widen(old, grown, std::span(thresholds).first(size)), given.width, word);
  }
}

void known_product(const Case& given) {
  const uint64_t x = any_word(given.width);
  const uint64_t y = any_word(given.width);
  const KnownBits a = any_bits_of(x, given.width);
  const KnownBits product = a * any_bits_of(y, given.width);
  symbolic::show(product.known());
  require(is_well_formed(product, given.width) && fits(product, x * y));
}

}  // namespace bec::proofs
