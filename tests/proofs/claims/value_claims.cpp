// The value of a result holds every word that the operation can give.

// One lemma is about a function that is private to this file.
#include "analysis/transfer.cpp"  // NOLINT(bugprone-suspicious-include)
#include "proofs/claims/claims.h"
#include "proofs/claims/instructions.h"
#include "proofs/claims/lemmas.h"
#include "proofs/claims/products.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {
namespace {

using analysis::Operands;
using bits::Value;
using ir::Op;
using symbolic::require;

struct Members {
  Operands operands;
  uint64_t x;
  uint64_t y;
};

/// The sets are unrelated even if they are said to be one register's. The contracts then speak of equal
/// words.
Members any_members(unsigned width) {
  const Member a = any_member(width);
  const Member b = any_member(width);
  return {{a.set, b.set, any_bool()}, a.word, b.word};
}

/// The result as the number that the rule's range speaks of, before it wraps.
Wide exact_result(Op op, unsigned width, uint64_t x, uint64_t y) {
  switch (op) {
    case Op::Add: return number(x, width) + number(y, width);
    case Op::Sub: return number(x, width) - number(y, width);
    case Op::Mul: return number(x, width) * number(y, width);
    case Op::ShiftLeft: return number(x, width) << y % width;
    case Op::ShiftRight:
    case Op::MulHighUnsigned:
    case Op::DivUnsigned:
    case Op::RemUnsigned: return ir::evaluate(op, width, x, y);
    default: return number(ir::evaluate(op, width, x, y), width);
  }
}

/// Names the operands of the other operations that the rule for this one is made of.
void add_step_witnesses(Op op, unsigned width, uint64_t x, uint64_t y) {
  add_reduction_witnesses(op, width, x, y);
  if (op == Op::Add) add_witness(Op::ShiftLeft, x, 1);
  if (op == Op::SetBit || op == Op::ClearBit || op == Op::InvertBit) {
    add_witness(Op::ShiftLeft, 1, y);
    add_witness(op == Op::SetBit     ? Op::Or
                : op == Op::ClearBit ? Op::AndNot
                                     : Op::Xor,
                x, ir::evaluate(Op::ShiftLeft, width, 1, y));
  }
  if (op == Op::ExtractBit) {
    add_witness(Op::ShiftRight, x, y);
    add_witness(Op::And, ir::evaluate(Op::ShiftRight, width, x, y), 1);
  }
}

}  // namespace

void shift_by(const Case& given) {
  const unsigned width = given.width;
  const auto [a, x] = any_member(width);
  const uint64_t turns = symbolic::any_word(width) / width;
  for (unsigned distance = 0; distance < width; ++distance) {
    const uint64_t y = bits::truncate(turns * width + distance, width);
    forget_witnesses();
    add_witness(exact_result(given.op, width, x, y));
    const Value result = analysis::shift_by(given.op, a, distance);
    show_set(result);
    require(contract::shift_by(given.op, a, distance, result, x, y));
  }
}

void decide(const Case& given) {
  const auto [operands, x, y] = any_members(given.width);
  add_witness(x);
  const std::optional<bool> result = analysis::decide(given.op, operands);
  symbolic::show(result ? 1 + *result : 0);
  require(contract::decide(given.op, operands, result, x, y));
}

void assume(const Case& given) {
  const auto [operands, x, y] = any_members(given.width);
  add_witness(x);
  add_witness(y);
  for (const bool outcome : {false, true}) {
    const std::optional<Operands> result = analysis::assume(given.op, outcome, operands);
    if (result) {
      show_set(result->a);
      show_set(result->b);
    }
    require(contract::assume(given.op, outcome, operands, result, x, y));
  }
}

void evaluate(const Case& given) {
  const auto [operands, x, y] = any_members(given.width);
  add_witness(exact_result(given.op, given.width, x, y));
  add_witness(given.op, x, y);
  add_step_witnesses(given.op, given.width, x, y);
  if (given.hides_products) use_laws_of_arithmetic(given.op, operands, x, y);
  const Value result = analysis::evaluate(given.op, operands);
  show_set(result);
  require(contract::evaluate(given.op, operands, result, x, y));
}

void compute(const Case& given) {
  const unsigned width = given.register_width;
  const auto [operands, x, y] = any_members(width);
  const ir::Instruction instruction{
      .kind = ir::Kind::Compute, .op = given.op, .width = given.width, .zero_extends = any_bool()};
  add_witness(number(x, width));
  add_witness(number(y, width));
  add_witness(ir::evaluate(given.op, given.width, x, y));
  add_witness(given.op, x, y);
  const Value result = analysis::compute(instruction, operands);
  show_set(result);
  require(is_well_formed(result, width));
  require(!contains(operands, x, y) || contains(result, ir::compute(instruction, width, x, y)));
}

}  // namespace bec::proofs
