#include "analysis/flip_rules.h"

#include "analysis/reduction.h"
#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using bits::KnownBits;
using bits::low_mask;
using bits::Value;
using ir::Kind;
using ir::Op;

constexpr FlipEffect unchanged{};
constexpr FlipEffect anything{~uint64_t{0}};

constexpr FlipEffect exactly(uint64_t changed) { return {changed, changed}; }

const Value& operand(const Operands& operands, Side side) {
  return side == Side::A ? operands.a : operands.b;
}

Operands with_flip(Operands operands, Side side, unsigned bit) {
  if (side == Side::A || operands.same) operands.a = operands.a.flipped(bit);
  if (side == Side::B || operands.same) operands.b = operands.b.flipped(bit);
  return operands;
}

/// A flip passes an `and` where the other operand is one, and is stopped where it is zero.
FlipEffect on_and(const KnownBits& other, uint64_t flip) { return {flip & ~other.zeros, flip & other.ones}; }

/// A flip inverts its own bit of a sum. It changes the carry out only where the other addend differs from the
/// carry in, and the change runs up only through positions where the addends differ.
FlipEffect on_sum(const KnownBits& own, const KnownBits& other, bool carry_in, uint64_t flip) {
  if (((other ^ carries(own, other, carry_in)).zeros & flip) != 0) return exactly(flip);
  const uint64_t stops = (own ^ other).zeros & ~bits::fill_down(flip);
  return {(stops ^ (stops - 1)) & -flip, flip};
}

/// A flip adds or takes away the other factor times a power of two. If the other factor is itself one, the
/// product is a shift.
FlipEffect on_product(const KnownBits& other, uint64_t flip) {
  if (other.maybe_ones() == 0) return unchanged;
  const uint64_t lowest_factor_bit = bits::bit(other.trailing_zeros());
  const uint64_t lowest = flip << other.trailing_zeros();
  return {other.maybe_ones() == lowest_factor_bit ? lowest : -lowest,
          (other.ones & lowest_factor_bit) != 0 ? lowest : 0};
}

/// Shifts distribute over xor, so the change in the result is the shifted flip.
FlipEffect on_shifted(Op op, const Value& amount, uint64_t flip) {
  FlipEffect effect{0, ~uint64_t{0}};
  bits::for_each_bit(shift_distances(amount), [&](unsigned distance) {
    const uint64_t shifted = ir::evaluate(op, amount.width(), flip, distance);
    effect.may_change |= shifted;
    effect.must_change &= shifted;
  });
  return effect;
}

FlipEffect on_both_operands(Op op, uint64_t flip) {
  switch (op) {
    case Op::Sub:
    case Op::Xor: return unchanged;
    case Op::Move:
    case Op::And:
    case Op::Or: return exactly(flip);
    case Op::Add: return exactly(flip << 1);
    case Op::Mul: return {-flip};
    default: return anything;
  }
}

FlipEffect on_one_operand(Op op, const Operands& operands, Side side, uint64_t flip) {
  if (const auto reduction = Reduction::of(op)) {
    if (side == Side::A) flip = reduction->moved(flip, operands.a.width());
    return flip == 0 ? unchanged
                     : on_one_operand(reduction->simpler, reduction->prepare(operands), side, flip);
  }
  const KnownBits& own = operand(operands, side).bits();
  const KnownBits& other = (side == Side::A ? operands.b : operands.a).bits();
  switch (op) {
    case Op::Move: return side == Side::A ? exactly(flip) : unchanged;
    case Op::Xor: return exactly(flip);
    case Op::And: return on_and(other, flip);
    case Op::Or: return on_and(~other, flip);
    case Op::Add: return on_sum(own, other, false, flip);
    case Op::Sub: return side == Side::A ? on_sum(own, ~other, true, flip) : on_sum(~own, other, true, flip);
    case Op::Mul: return on_product(other, flip);
    case Op::ShiftLeft:
    case Op::ShiftRight:
    case Op::RotateLeft:
    case Op::RotateRight:
    case Op::ExtractBit:
    case Op::ShiftRightArithmetic: return side == Side::A ? on_shifted(op, operands.b, flip) : anything;
    case Op::InvertBit: return side == Side::A ? exactly(flip) : anything;
    case Op::SetBit:
    case Op::ClearBit:
    case Op::KeepIf:
    case Op::KeepUnless: return side == Side::A ? FlipEffect{flip} : anything;
    default: return anything;
  }
}

/// The outcome of a comparison after a flip of a known bit, given the `outcome` before it.
std::optional<bool> outcome_after_known_flip(Op op, bool outcome, const Operands& operands, Side side,
                                             unsigned bit) {
  const Comparison form(op);
  if (form.relation != Comparison::Relation::Equal) {
    // A flip that moves the operands further apart keeps their order.
    const bool is_sign = form.relation == Comparison::Relation::Less && bit == operands.a.width() - 1;
    const bool raises = ((operand(operands, side).bits().zeros & bits::bit(bit)) != 0) != is_sign;
    const bool a_is_less = outcome != form.negated;
    if (raises == (a_is_less == (side == Side::B))) return outcome;
  }
  return decide(op, with_flip(operands, side, bit));
}

/// The outcome of a comparison after a flip, given the `outcome` before it. Two unknown outcomes are not
/// equal.
std::optional<bool> outcome_after_flip(Op op, bool outcome, const Operands& operands, Side side,
                                       unsigned bit) {
  if (operands.same) return outcome;
  const Comparison form(op);
  const bool were_equal = form.relation == Comparison::Relation::Equal && outcome != form.negated;
  if (were_equal) return !outcome;

  // With nothing known, a flip can go either way.
  if (operands.a.is_unknown() && operands.b.is_unknown()) return std::nullopt;

  if (form.relation == Comparison::Relation::Equal) {
    // They become equal only if they differed in this bit alone.
    const KnownBits difference = operands.a.bits() ^ operands.b.bits();
    if ((difference.zeros & bits::bit(bit)) != 0 || (difference.ones & ~bits::bit(bit)) != 0) return outcome;
    if (operand(operands, side).is_unknown()) return std::nullopt;
  }

  std::optional<bool> agreed;
  const uint64_t flip = bits::bit(bit);
  for (const KnownBits& bit_was : {KnownBits{flip, 0}, KnownBits{0, flip}}) {
    const auto part = operand(operands, side).fitting(bit_was);
    if (!part) continue;
    const Operands narrowed = side == Side::A ? Operands{*part, operands.b} : Operands{operands.a, *part};
    const auto after = outcome_after_known_flip(op, outcome, narrowed, side, bit);
    if (!after || (agreed && agreed != after)) return std::nullopt;
    agreed = after;
  }
  return agreed;
}

KnownBits flag(std::optional<bool> outcome) {
  return outcome ? KnownBits::constant(*outcome ? 1 : 0, 64) : KnownBits{~uint64_t{1}, 0};
}

}  // namespace

FlipRules::FlipRules(const ir::Instruction& instruction, const Operands& operands, Level level,
                     std::optional<bool> taken)
    : instruction_(instruction),
      level_(level),
      register_width_(operands.a.width()),
      compares_((instruction.kind == Kind::Compute || instruction.kind == Kind::Branch) &&
                ir::is_comparison(instruction.op)),
      yields_result_(instruction.kind == Kind::Compute &&
                     (compares_ || has_masking_rule(instruction, level))),
      operands_(compares_ || yields_result_ ? operands.truncated(instruction.width) : operands),
      demanded_(demanded_bits(instruction, immediates(instruction, register_width_),
                              low_mask(register_width_), level)) {
  if (operands.same) demanded_.a |= demanded_.b;
  if (level == Level::Paper) return;
  if (compares_) {
    for (const bool outcome : {false, true}) {
      if (taken != !outcome) by_outcome_[outcome ? 1 : 0] = assume(instruction.op, outcome, operands_);
    }
  } else if (yields_result_) {
    result_ = evaluate(instruction.op, operands_).bits();
  }
}

FlipEffect FlipRules::effect(Side side, unsigned bit) const {
  if (((side == Side::A ? demanded_.a : demanded_.b) & bits::bit(bit)) == 0) return unchanged;
  if ((!compares_ && !yields_result_) || bit >= instruction_.width) return anything;
  if (compares_) return on_comparison(side, bit);

  const FlipEffect narrow = on_operation(side, bit);
  const auto extend = [&](uint64_t word) {
    return ir::extend_result(instruction_, register_width_, bits::truncate(word, instruction_.width));
  };
  return {extend(narrow.may_change),
          extend(narrow.must_change),
          {extend(narrow.flipped.zeros), extend(narrow.flipped.ones)}};
}

FlipEffect FlipRules::on_operation(Side side, unsigned bit) const {
  const Op op = instruction_.op;
  const uint64_t flip = bits::bit(bit);
  // Moving bits distributes over xor, so the change in the result is the moved flip.
  if (only_moves_bits(op)) {
    const auto flip_in = [&](Side which) { return operands_.same || side == which ? flip : 0; };
    return exactly(ir::evaluate(op, instruction_.width, flip_in(Side::A), flip_in(Side::B)));
  }
  FlipEffect effect = operands_.same ? on_both_operands(op, flip) : on_one_operand(op, operands_, side, flip);
  if (result_.known() == 0 || std::popcount(effect.may_change) <= 1) return effect;

  // A bit of the result that is known both with and without the flip shows whether it changes.
  const Operands flipped = with_flip(operands_, side, bit);
  effect.flipped = evaluate(op, flipped).bits();
  const KnownBits change = result_ ^ effect.flipped;
  effect.may_change &= ~change.zeros;
  effect.must_change |= change.ones;

  // A sum moves by the flipped bit's weight. If its own bit moves the same way, that is the whole change.
  if (!operands_.same && (op == Op::Add || op == Op::Sub)) {
    const KnownBits& own = operand(operands_, side).bits();
    const KnownBits addend = op == Op::Sub && side == Side::B ? ~own : own;
    if (((addend ^ result_).zeros & flip) != 0) effect.may_change = flip;
  }
  return effect;
}

FlipEffect FlipRules::on_comparison(Side side, unsigned bit) const {
  if (level_ == Level::Paper) {
    const Operands flipped = with_flip(operands_, side, bit);
    return {1, 0,
            flag(decide(instruction_.op, {Value(flipped.a.bits()), Value(flipped.b.bits()), flipped.same}))};
  }
  std::optional<FlipEffect> effect;
  for (const bool outcome : {false, true}) {
    const auto& operands = by_outcome_[outcome ? 1 : 0];
    if (!operands) continue;
    const auto after = outcome_after_flip(instruction_.op, outcome, *operands, side, bit);
    if (!after) return {1};
    const uint64_t changes = *after != outcome ? 1 : 0;
    effect = effect ? FlipEffect{effect->may_change | changes, effect->must_change & changes,
                                 join(effect->flipped, flag(after))}
                    : FlipEffect{changes, changes, flag(after)};
  }
  return effect.value_or(anything);
}

uint64_t FlipRules::interchangeable() const {
  if (level_ == Level::Paper || operands_.same || (!compares_ && !yields_result_)) return 0;
  const KnownBits difference = operands_.a.bits() ^ operands_.b.bits();
  const uint64_t top = bits::bit(instruction_.width - 1);
  switch (instruction_.op) {
    // These see only the xor of their operands.
    case Op::Xor:
    case Op::Equal:
    case Op::NotEqual: return low_mask(instruction_.width);
    // These cannot tell which operand has a bit, so it does not matter which of two equal bits flips.
    case Op::And:
    case Op::Or: return difference.zeros;
    case Op::Add: return difference.zeros | top;
    // Raising one operand changes the difference as much as lowering the other.
    case Op::Sub: return difference.ones | top;
    case Op::Less:
    case Op::LessUnsigned:
    case Op::GreaterEqual:
    case Op::GreaterEqualUnsigned: return difference.ones;
    default: return 0;
  }
}

}  // namespace bec::analysis
