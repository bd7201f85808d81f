#include "proofs/claims/lemmas.h"

#include <array>
#include <span>

#include "ir/evaluate.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {
namespace {

using analysis::Operands;
using bits::KnownBits;
using bits::Value;
using ir::Op;
using symbolic::require;
using symbolic::suppose;

struct OperandWitness {
  Op op;
  uint64_t x;
  uint64_t y;
};

std::array<Wide, 4> numbers;
size_t number_count = 0;
std::array<OperandWitness, 8> pairs;
size_t pair_count = 0;

template <typename Holds>
void suppose_of_numbers(Lemma lemma, unsigned width, Holds holds) {
  symbolic::note(lemma_key(lemma, Op::Move, width));
  for (const Wide value : std::span(numbers).first(number_count)) suppose(holds(value));
}

template <typename Holds>
void suppose_of_words(Lemma lemma, unsigned width, Holds holds) {
  suppose_of_numbers(lemma, width, [&](Wide value) { return holds(bits::truncate(value, width)); });
}

template <typename Holds>
void suppose_of_operands(Lemma lemma, Op op, unsigned width, Holds holds) {
  symbolic::note(lemma_key(lemma, op, width));
  for (const OperandWitness& pair : std::span(pairs).first(pair_count)) {
    if (pair.op == op) suppose(holds(bits::truncate(pair.x, width), bits::truncate(pair.y, width)));
  }
}

bool are_well_formed(const Operands& operands, unsigned width) {
  return is_well_formed(operands.a, width) && is_well_formed(operands.b, width);
}

template <typename Type>
std::optional<Type> perhaps(const Type& value) {
  return any_bool() ? std::optional(value) : std::nullopt;
}

}  // namespace

void add_witness(Wide value) {
  if (!symbolic::is_sampled()) numbers[number_count++] = value;
}

void add_witness(Op op, uint64_t x, uint64_t y) {
  if (!symbolic::is_sampled()) pairs[pair_count++] = {op, x, y};
}

void forget_witnesses() { number_count = pair_count = 0; }

bool contains(const Operands& operands, uint64_t x, uint64_t y) {
  return contains(operands.a, x) && contains(operands.b, y) && (!operands.same || x == y);
}

namespace contract {

uint64_t fill_down(uint64_t word) {
  for (uint64_t place = bits::bit(62); place != 0; place >>= 1) word |= word >> 1 & place;
  return word;
}

bool tightened(const KnownBits& bits, int64_t min, int64_t max, const std::optional<Value>& result,
               uint64_t word) {
  const int64_t value = bits::to_signed(word, bits.width);
  if (fits(bits, word) && min <= value && value <= max && !contains(result, word)) return false;
  return !result || (is_well_formed(*result, bits.width) && min <= result->min() && result->max() <= max &&
                     ((bits.zeros & ~result->bits().zeros) | (bits.ones & ~result->bits().ones)) == 0);
}

bool wrapping(const KnownBits& bits, Wide min, Wide max, const Value& result, Wide value) {
  const uint64_t word = bits::truncate(value, bits.width);
  const bool is_meant = fits(bits, word) && min <= value && value <= max;
  return is_well_formed(result, bits.width) && (!is_meant || contains(result, word));
}

bool join(const Value& a, const Value& b, const Value& result, uint64_t word) {
  const bool is_meant = contains(a, word) || contains(b, word);
  return is_well_formed(result, a.width()) && (!is_meant || contains(result, word));
}

bool flipped(const Value& set, unsigned index, const Value& result, uint64_t word) {
  return is_well_formed(result, set.width()) &&
         (!contains(set, word) || contains(result, word ^ bits::bit(index)));
}

bool within(const Value& set, int64_t min, int64_t max, const std::optional<Value>& result, uint64_t word) {
  const int64_t value = bits::to_signed(word, set.width());
  const bool is_meant = contains(set, word) && min <= value && value <= max;
  if (!result) return !is_meant;
  return is_well_formed(*result, set.width()) && (!is_meant || contains(*result, word)) &&
         min <= result->min() && set.min() <= result->min() && result->max() <= max &&
         result->max() <= set.max();
}

bool within_unsigned(const Value& set, uint64_t min, uint64_t max, const std::optional<Value>& result,
                     uint64_t word) {
  const bool is_meant = contains(set, word) && min <= word && word <= max;
  if (!result) return !is_meant;
  return is_well_formed(*result, set.width()) && (!is_meant || contains(*result, word));
}

bool shift_by(Op op, const Value& a, unsigned distance, const Value& result, uint64_t x, uint64_t y) {
  const bool is_meant = contains(a, x) && y % a.width() == distance;
  return is_well_formed(result, a.width()) &&
         (!is_meant || contains(result, ir::evaluate(op, a.width(), x, y)));
}

bool decide(Op op, const Operands& operands, std::optional<bool> result, uint64_t x, uint64_t y) {
  return !result || !contains(operands, x, y) || *result == (ir::evaluate(op, operands.a.width(), x, y) != 0);
}

bool assume(Op op, bool outcome, const Operands& operands, const std::optional<Operands>& result, uint64_t x,
            uint64_t y) {
  const unsigned width = operands.a.width();
  const bool is_meant = contains(operands, x, y) && outcome == (ir::evaluate(op, width, x, y) != 0);
  if (!result) return !is_meant;
  return are_well_formed(*result, width) && result->same == operands.same &&
         (!is_meant || contains(*result, x, y));
}

bool evaluate(Op op, const Operands& operands, const Value& result, uint64_t x, uint64_t y) {
  const unsigned width = operands.a.width();
  return is_well_formed(result, width) &&
         (!contains(operands, x, y) || contains(result, ir::evaluate(op, width, x, y)));
}

}  // namespace contract

/// The executor calls these by name. Each requires what the proof of its lemma supposes.
namespace stand_in {

uint64_t fill_down(uint64_t word) {
  symbolic::note(lemma_key(Lemma::FillDown, Op::Move, 64));
  return contract::fill_down(word);
}

std::optional<Value> tightened(const KnownBits& bits, int64_t min, int64_t max) {
  require(is_well_formed(bits, bits.width));
  require(min > max || (min == bits::to_signed(min, bits.width) && max == bits::to_signed(max, bits.width)));
  const auto result = perhaps(any_contents(bits.width));
  suppose_of_words(Lemma::Tightened, bits.width,
                   [&](uint64_t word) { return contract::tightened(bits, min, max, result, word); });
  return result;
}

Value wrapping(const KnownBits& bits, Wide min, Wide max) {
  require(is_well_formed(bits, bits.width));
  const Value result = any_contents(bits.width);
  suppose_of_numbers(Lemma::Wrapping, bits.width,
                     [&](Wide value) { return contract::wrapping(bits, min, max, result, value); });
  return result;
}

Value join(const Value& a, const Value& b) {
  require(is_well_formed(a, a.width()));
  require(is_well_formed(b, a.width()));
  const Value result = any_contents(a.width());
  suppose_of_words(Lemma::Join, a.width(), [&](uint64_t word) { return contract::join(a, b, result, word); });
  return result;
}

Value flipped(const Value& set, unsigned index) {
  require(is_well_formed(set, set.width()) && index < set.width());
  const Value result = any_contents(set.width());
  suppose_of_words(Lemma::Flipped, set.width(),
                   [&](uint64_t word) { return contract::flipped(set, index, result, word); });
  return result;
}

std::optional<Value> within(const Value& set, int64_t min, int64_t max) {
  require(is_well_formed(set, set.width()));
  const auto result = perhaps(any_contents(set.width()));
  suppose_of_words(Lemma::Within, set.width(),
                   [&](uint64_t word) { return contract::within(set, min, max, result, word); });
  return result;
}

std::optional<Value> within_unsigned(const Value& set, uint64_t min, uint64_t max) {
  require(is_well_formed(set, set.width()) && (min | max) <= bits::low_mask(set.width()));
  const auto result = perhaps(any_contents(set.width()));
  suppose_of_words(Lemma::WithinUnsigned, set.width(),
                   [&](uint64_t word) { return contract::within_unsigned(set, min, max, result, word); });
  return result;
}

Value shift_by(Op op, const Value& a, unsigned distance) {
  require(is_well_formed(a, a.width()) && distance < a.width());
  const Value result = any_contents(a.width());
  suppose_of_operands(Lemma::ShiftBy, op, a.width(), [&](uint64_t x, uint64_t y) {
    return contract::shift_by(op, a, distance, result, x, y);
  });
  return result;
}

std::optional<bool> decide(Op op, const Operands& operands) {
  const unsigned width = operands.a.width();
  require(are_well_formed(operands, width));
  const auto result = perhaps(any_bool());
  suppose_of_operands(Lemma::Decide, op, width,
                      [&](uint64_t x, uint64_t y) { return contract::decide(op, operands, result, x, y); });
  return result;
}

std::optional<Operands> assume(Op op, bool outcome, const Operands& operands) {
  const unsigned width = operands.a.width();
  require(are_well_formed(operands, width));
  const auto result = perhaps(Operands{any_contents(width), any_contents(width), operands.same});
  suppose_of_operands(Lemma::Assume, op, width, [&](uint64_t x, uint64_t y) {
    return contract::assume(op, outcome, operands, result, x, y);
  });
  return result;
}

Value evaluate(Op op, const Operands& operands) {
  const unsigned width = operands.a.width();
  require(are_well_formed(operands, width));
  const Value result = any_contents(width);
  suppose_of_operands(Lemma::Evaluate, op, width,
                      [&](uint64_t x, uint64_t y) { return contract::evaluate(op, operands, result, x, y); });
  return result;
}

}  // namespace stand_in
}  // namespace bec::proofs
