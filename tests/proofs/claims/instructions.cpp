#include "proofs/claims/instructions.h"

#include "analysis/reduction.h"
#include "ir/evaluate.h"
#include "proofs/claims/lemmas.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {

using ir::Kind;
using ir::Op;

Yield Instance::yield(uint64_t wrong_in_a, uint64_t wrong_in_b) const {
  const unsigned width = operands.a.width();
  const uint64_t a = x ^ wrong_in_a;
  const uint64_t b = operands.same ? a : y ^ wrong_in_b;
  switch (instruction.kind) {
    case Kind::Compute: return {ir::compute(instruction, width, a, b)};
    case Kind::Branch: return {ir::branch_taken(instruction, a, b) ? 1U : 0U};
    case Kind::Load: return {ir::access_address(instruction, width, a)};
    case Kind::Store:
      return {ir::access_address(instruction, width, a), bits::truncate(b, instruction.width)};
    case Kind::Jump:
    case Kind::Call:
    case Kind::Return: return {ir::transfer_target(instruction, width, a)};
    default: return {a, b};
  }
}

uint64_t Instance::change(uint64_t wrong_in_a, uint64_t wrong_in_b) const {
  const Yield intact = yield();
  const Yield wrong = yield(wrong_in_a, wrong_in_b);
  return (intact.first ^ wrong.first) | (intact.second ^ wrong.second);
}

Instance any_instance(const Case& given) {
  const unsigned width = given.register_width;
  const bool same = given.form == Form::Same;
  const Member a = any_member(width);
  const Member b = same ? a : any_member(width);
  const auto operand = [&](ir::Register reg, uint64_t word, Form flipping) {
    const bool is_immediate = any_bool() && !same && given.form != flipping;
    return is_immediate ? ir::Operand::of_constant(word) : ir::Operand::of_register(reg);
  };
  Instance instance{{.kind = given.kind,
                     .op = given.op,
                     .width = given.width,
                     .zero_extends = any_bool(),
                     .ignored_target_bits = static_cast<uint8_t>(symbolic::any_word(2)),
                     .a = operand(0, a.word, Form::FlipsA),
                     .b = operand(same ? 0 : 1, b.word, Form::FlipsB),
                     .offset = any_number(64)},
                    {a.set, b.set, same},
                    a.word,
                    b.word};
  if (any_bool() && given.kind == Kind::Branch) instance.taken = instance.yield().first != 0;
  add_witness(number(a.word, width));
  add_witness(number(b.word, width));
  add_witness(given.op, a.word, b.word);
  add_reduction_witnesses(given.op, given.width, a.word, b.word);
  return instance;
}

bool describes(const analysis::FlipEffect& effect, uint64_t intact, uint64_t change) {
  return (change & ~effect.may_change) == 0 && (effect.must_change & ~change) == 0 &&
         fits(effect.flipped, intact ^ change);
}

void add_reduction_witnesses(Op op, unsigned width, uint64_t x, uint64_t y) {
  const auto reduction = analysis::Reduction::of(op);
  if (!reduction) return;
  const auto step = [&](Op first, uint64_t word, uint64_t constant) {
    add_witness(first, word, constant);
    return ir::evaluate(first, width, word, constant);
  };
  if (reduction->halves_a) x = step(Op::And, x, bits::low_mask(width / 2));
  if (reduction->shift_of_a != 0) x = step(Op::ShiftLeft, x, reduction->shift_of_a);
  if (reduction->inverts_b) y = step(Op::Xor, y, ~uint64_t{0});
  add_witness(reduction->simpler, x, y);
}

}  // namespace bec::proofs
