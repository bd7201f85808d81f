// What wrong bits in the operands do to what an instruction yields.

#include "proofs/claims/claims.h"
#include "proofs/claims/instructions.h"
#include "proofs/claims/lemmas.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {

using symbolic::any_word;
using symbolic::require;
using symbolic::show;

void demand(const Case& given) {
  const unsigned width = given.register_width;
  const Instance instance = any_instance(given);
  const uint64_t wanted = any_word(width);
  const uint64_t noise_in_a = any_word(width);
  const uint64_t noise_in_b = any_word(width);

  // The relevant bits are those that are demanded if the operands are these.
  const analysis::Operands immediates = analysis::immediates(instance.instruction, width);
  require(is_well_formed(immediates.a, width) && is_well_formed(immediates.b, width));
  require(contains(immediates, instance.x, instance.y));

  analysis::OperandBits demanded =
      analysis::demanded_bits(instance.instruction, instance.operands, wanted, given.level);
  show(demanded.a);
  show(demanded.b);
  if (instance.operands.same) demanded.a |= demanded.b;
  const uint64_t change = instance.change(noise_in_a & ~demanded.a, noise_in_b & ~demanded.b);
  require((given.kind == ir::Kind::Compute ? change & wanted : change) == 0);
}

void flip(const Case& given) {
  const Instance instance = any_instance(given);
  const unsigned position = any_position(given.register_width);
  const uint64_t mask = bits::bit(position);
  const uint64_t in_a = given.form == Form::FlipsB ? 0 : mask;
  const uint64_t in_b = given.form == Form::FlipsA ? 0 : mask;
  add_witness(given.op, instance.x ^ in_a, instance.y ^ in_b);

  const analysis::FlipRules rules(instance.instruction, instance.operands, given.level, instance.taken);
  const analysis::FlipEffect effect =
      rules.effect(given.form == Form::FlipsB ? analysis::Side::B : analysis::Side::A, position);
  const uint64_t interchangeable = rules.interchangeable();
  for (const uint64_t word :
       {effect.may_change, effect.must_change, effect.flipped.zeros, effect.flipped.ones, interchangeable})
    show(word);

  require(!rules.yields_result() || given.kind == ir::Kind::Compute);
  require(describes(effect, instance.yield().first, instance.change(in_a, in_b)));
  if (given.form == Form::Same) require(interchangeable == 0);
  if (given.form == Form::FlipsA && (interchangeable & mask) != 0) {
    require(instance.change(mask, 0) == instance.change(0, mask));
  }
}

}  // namespace bec::proofs
