#include "proofs/claims/products.h"

#include <functional>

#include "ir/evaluate.h"
#include "proofs/claims/lemmas.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {
namespace {

using ir::Op;

void law(bool holds) { symbolic::is_sampled() ? symbolic::require(holds) : symbolic::suppose(holds); }

struct Triple {
  Wide least;
  Wide middle;
  Wide greatest;
};

bool is_between_zero_and(Wide limit, Wide value) {
  return limit < 0 ? limit <= value && value <= 0 : 0 <= value && value <= limit;
}

template <typename Function>
void is_monotone(bool rises, const Triple& numbers, Function function) {
  if (numbers.least > numbers.middle || numbers.middle > numbers.greatest) return;
  const Wide first = function(numbers.least);
  const Wide second = function(numbers.middle);
  const Wide third = function(numbers.greatest);
  law(rises ? first <= second && second <= third : third <= second && second <= first);
}

/// A product rises with one factor if the other is not negative, and else falls.
template <typename Multiply>
void is_product(const Triple& a, const Triple& b, Multiply multiply) {
  is_monotone(b.middle >= 0, a, [&](Wide x) { return multiply(x, b.middle); });
  for (const Wide x : {a.least, a.greatest}) is_monotone(x >= 0, b, [&](Wide y) { return multiply(x, y); });
}

/// With positive divisors, a quotient rises with the dividend, and moves towards zero as the divisor rises.
template <typename Divide>
void is_quotient(const Triple& a, const Triple& b, Divide divide) {
  if (b.least <= 0 || b.middle <= 0 || b.greatest <= 0) return;
  law(is_between_zero_and(a.middle, divide(a.middle, b.middle)));
  is_monotone(true, a, [&](Wide x) { return divide(x, b.middle); });
  for (const Wide x : {a.least, a.greatest}) is_monotone(x < 0, b, [&](Wide y) { return divide(x, y); });
}

void is_remainder(Wide dividend, Wide divisor, Wide remainder) {
  law(is_between_zero_and(dividend, remainder));
  law(divisor <= 0 || (-divisor < remainder && remainder < divisor));
}

}  // namespace

void use_laws_of_arithmetic(Op op, const analysis::Operands& operands, uint64_t x, uint64_t y) {
  const unsigned width = operands.a.width();
  const Triple a{operands.a.min(), number(x, width), operands.a.max()};
  const Triple b{operands.b.min(), number(y, width), operands.b.max()};
  const Triple unsigned_a{operands.a.unsigned_min(), x, operands.a.unsigned_max()};
  const Triple unsigned_b{operands.b.unsigned_min(), y, operands.b.unsigned_max()};
  const auto on_words = [&](uint64_t first, uint64_t second) {
    return ir::evaluate(op, width, first, second);
  };
  const std::multiplies<Wide> multiply;
  switch (op) {
    case Op::Mul:
      law(on_words(x, y) == bits::truncate(a.middle * b.middle, width));
      // This is no law, but what `known_product` claims.
      symbolic::note(lemma_key(Lemma::KnownProduct, Op::Move, width));
      law(fits(operands.a.bits() * operands.b.bits(), on_words(x, y)));
      return is_product(a, b, multiply);
    case Op::MulHigh: return is_product(a, b, multiply);
    case Op::MulHighUnsigned: return is_product(unsigned_a, unsigned_b, on_words);
    case Op::Div: return is_quotient(a, b, std::divides<int64_t>());
    case Op::DivUnsigned: return is_quotient(unsigned_a, unsigned_b, std::divides<uint64_t>());
    case Op::Rem: return is_remainder(a.middle, b.middle, number(on_words(x, y), width));
    case Op::RemUnsigned: return is_remainder(x, y, on_words(x, y));
    default: return;
  }
}

}  // namespace bec::proofs
