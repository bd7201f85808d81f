// Runs the real rules at 32 and 64 bits, and has Z3 prove each claim that they make for all words of the
// operands' sets. The sets are the unknown one, edge cases, and seeded random ones.

#include <gtest/gtest.h>
#include <z3++.h>

#include <cstdlib>
#include <random>

#include "analysis/local_cases.h"

namespace bec::analysis {
namespace {

using bits::KnownBits;
using bits::Value;
using ir::Kind;
using ir::Op;

/// `ir::compute` on symbolic words. A test below holds the two together.
z3::expr symbolic_result(const ir::Instruction& instruction, const z3::expr& whole_a,
                         const z3::expr& whole_b) {
  const unsigned width = instruction.width;
  const unsigned extension = whole_a.get_sort().bv_size() - width;
  const z3::expr a = whole_a.extract(width - 1, 0);
  const z3::expr b = whole_b.extract(width - 1, 0);
  const z3::expr amount = b & static_cast<int>(width - 1);
  const auto number = [&](int value) { return a.ctx().bv_val(value, width); };
  const auto flag = [&](const z3::expr& holds) { return ite(holds, number(1), number(0)); };
  const auto high = [&](const z3::expr& product) { return product.extract(2 * width - 1, width); };
  const z3::expr half = zext(a.extract(width / 2 - 1, 0), width / 2);
  const auto byte_at = [&](unsigned low) { return zext(a.extract(low + 7, low), width - 8); };
  const auto count = [&](auto holds) {
    z3::expr sum = a.ctx().bv_val(0, 7);
    for (unsigned bit = 0; bit < width; ++bit) sum = sum + flag(holds(bit)).extract(6, 0);
    return zext(sum, width - 7);
  };
  const auto from_bits = [&](auto source_of) {
    z3::expr_vector parts(a.ctx());
    for (unsigned bit = width; bit-- != 0;) parts.push_back(a.extract(source_of(bit), source_of(bit)));
    return z3::concat(parts);
  };
  const auto from_bytes = [&](auto byte) {
    z3::expr word = number(0);
    for (unsigned low = 0; low < width; low += 8) word = word | shl(byte(low), number(low));
    return word;
  };
  const z3::expr narrow = [&] {
    switch (instruction.op) {
      case Op::Move: return z3::expr(a);
      case Op::Add: return a + b;
      case Op::Sub: return a - b;
      case Op::Mul: return a * b;
      case Op::MulHigh: return high(sext(a, width) * sext(b, width));
      case Op::MulHighUnsigned: return high(zext(a, width) * zext(b, width));
      case Op::MulHighSignedUnsigned: return high(sext(a, width) * zext(b, width));
      case Op::Div: return ite(b == 0, number(-1), a / b);
      case Op::DivUnsigned: return udiv(a, b);
      case Op::Rem: return srem(a, b);
      case Op::RemUnsigned: return urem(a, b);
      case Op::And: return a & b;
      case Op::Or: return a | b;
      case Op::Xor: return a ^ b;
      case Op::ShiftLeft: return shl(a, amount);
      case Op::ShiftRight: return lshr(a, amount);
      case Op::ShiftRightArithmetic: return ashr(a, amount);
      case Op::Equal: return flag(a == b);
      case Op::NotEqual: return flag(a != b);
      case Op::Less: return flag(a < b);
      case Op::LessUnsigned: return flag(ult(a, b));
      case Op::GreaterEqual: return flag(a >= b);
      case Op::GreaterEqualUnsigned: return flag(uge(a, b));
      case Op::AddShifted1: return shl(a, 1) + b;
      case Op::AddShifted2: return shl(a, 2) + b;
      case Op::AddShifted3: return shl(a, 3) + b;
      case Op::AddHalf: return half + b;
      case Op::AddHalfShifted1: return shl(half, 1) + b;
      case Op::AddHalfShifted2: return shl(half, 2) + b;
      case Op::AddHalfShifted3: return shl(half, 3) + b;
      case Op::ShiftHalfLeft: return shl(half, amount);
      case Op::AndNot: return a & ~b;
      case Op::OrNot: return a | ~b;
      case Op::XorNot: return ~(a ^ b);
      case Op::Min: return ite(a < b, a, b);
      case Op::MinUnsigned: return ite(ult(a, b), a, b);
      case Op::Max: return ite(a > b, a, b);
      case Op::MaxUnsigned: return ite(ugt(a, b), a, b);
      case Op::RotateLeft: return shl(a, amount) | lshr(a, number(width) - amount);
      case Op::RotateRight: return lshr(a, amount) | shl(a, number(width) - amount);
      case Op::SetBit: return a | shl(number(1), amount);
      case Op::ClearBit: return a & ~shl(number(1), amount);
      case Op::InvertBit: return a ^ shl(number(1), amount);
      case Op::ExtractBit: return lshr(a, amount) & 1;
      case Op::KeepIf: return ite(b != 0, a, number(0));
      case Op::KeepUnless: return ite(b == 0, a, number(0));
      case Op::Pack: return half | shl(b, number(width / 2));
      case Op::PackBytes: return (a & number(0xff)) | shl(b & number(0xff), 8);
      case Op::AddCarries: return flag(zext(a, 1) + zext(b, 1) != zext(a + b, 1));
      case Op::AddOverflows: return flag(sext(a, 1) + sext(b, 1) != sext(a + b, 1));
      case Op::SubOverflows: return flag(sext(a, 1) - sext(b, 1) != sext(a - b, 1));
      case Op::ReverseBitsInBytes: return from_bits([&](unsigned bit) { return bit ^ 7; });
      case Op::Interleave: return from_bits([&](unsigned bit) { return bit / 2 + bit % 2 * width / 2; });
      case Op::Deinterleave:
        return from_bits([&](unsigned bit) { return bit < width / 2 ? 2 * bit : 2 * bit - width + 1; });
      case Op::CountLeadingZeros: return count([&](unsigned bit) { return a.extract(width - 1, bit) == 0; });
      case Op::CountTrailingZeros: return count([&](unsigned bit) { return a.extract(bit, 0) == 0; });
      case Op::CountOnes: return count([&](unsigned bit) { return a.extract(bit, bit) != 0; });
      case Op::ReverseBytes: return from_bytes([&](unsigned low) { return byte_at(width - 8 - low); });
      case Op::FillBytes:
        return from_bytes([&](unsigned low) { return ite(byte_at(low) == 0, number(0), number(0xff)); });
    }
    throw std::logic_error("no symbolic meaning");
  }();
  return instruction.zero_extends ? zext(narrow, extension) : sext(narrow, extension);
}

/// Proves claims about one instruction, for all words of its operands' sets.
class Prover {
 public:
  Prover(z3::context& context, const ir::Instruction& instruction, const Operands& operands)
      : context_(context),
        instruction_(instruction),
        operands_(operands),
        width_(operands.a.width()),
        a_(variable("a", operands.a.bits())),
        b_(operands.same ? a_ : variable("b", operands.b.bits())),
        result_(result(a_, b_)) {}

  bool proves(const Value& value) const { return always(is_in(result_, value)); }

  bool proves_outcome(bool outcome, const std::optional<Operands>& assumed) const {
    return always(implies(has_outcome(outcome), assumed ? is_in(a_, assumed->a) && is_in(b_, assumed->b)
                                                        : context_.bool_val(false)));
  }

  bool proves(OperandBits demanded, uint64_t wanted) const {
    if (operands_.same) demanded.a |= demanded.b;
    const z3::expr a = (a_ & word(demanded.a)) | (context_.bv_const("wrong_a", width_) & word(~demanded.a));
    const z3::expr b = (b_ & word(demanded.b)) | (context_.bv_const("wrong_b", width_) & word(~demanded.b));
    return always((result(a, b) & word(wanted)) == (result_ & word(wanted)));
  }

  z3::expr claim(const FlipEffect& effect, Side side, unsigned bit) const {
    const z3::expr flipped = with_flip(side, bit);
    const z3::expr change = flipped ^ result_;
    return (change & word(~effect.may_change)) == 0 && (~change & word(effect.must_change)) == 0 &&
           fits(flipped, effect.flipped);
  }

  /// Proves the effects of flips of the `tried` bits, and which of them are interchangeable.
  bool proves(const FlipRules& rules, uint64_t tried, std::optional<bool> taken) const {
    z3::expr claims = context_.bool_val(true);
    bits::for_each_bit(tried, [&](unsigned bit) {
      claims = claims && claim(rules.effect(Side::A, bit), Side::A, bit);
      if (!operands_.same) claims = claims && claim(rules.effect(Side::B, bit), Side::B, bit);
      if ((rules.interchangeable() & bits::bit(bit)) != 0) {
        claims = claims && with_flip(Side::A, bit) == with_flip(Side::B, bit);
      }
    });
    return always(taken ? implies(has_outcome(*taken), claims) : claims);
  }

  bool always(const z3::expr& claim) const {
    z3::solver solver =
        (z3::tactic(context_, "simplify") & z3::tactic(context_, "bit-blast") & z3::tactic(context_, "sat"))
            .mk_solver();
    solver.add(is_in(a_, operands_.a) && is_in(b_, operands_.b) && !claim);
    return solver.check() == z3::unsat;
  }

 private:
  z3::expr word(uint64_t value) const { return context_.bv_val(bits::truncate(value, width_), width_); }
  z3::expr variable(const char* name, const KnownBits& known) const {
    return ((context_.bv_const(name, width_) & word(~known.known())) | word(known.ones)).simplify();
  }
  z3::expr fits(const z3::expr& value, const KnownBits& known) const {
    return (value & word(known.zeros)) == 0 && (~value & word(known.ones)) == 0;
  }
  z3::expr is_in(const z3::expr& value, const Value& set) const {
    return fits(value, set.bits()) && value >= word(set.min()) && value <= word(set.max());
  }
  z3::expr result(const z3::expr& a, const z3::expr& b) const {
    return symbolic_result(instruction_, a, operands_.same ? a : b);
  }
  z3::expr with_flip(Side side, unsigned bit) const {
    return side == Side::A ? result(a_ ^ word(bits::bit(bit)), b_) : result(a_, b_ ^ word(bits::bit(bit)));
  }
  z3::expr has_outcome(bool outcome) const { return result_ == (outcome ? 1 : 0); }

  z3::context& context_;
  const ir::Instruction& instruction_;
  Operands operands_;
  unsigned width_;
  z3::expr a_;
  z3::expr b_;
  z3::expr result_;
};

struct Widths {
  unsigned of_register;
  unsigned of_operation;
};

class Proof : public testing::TestWithParam<Widths> {
 protected:
  unsigned width() const { return GetParam().of_register; }

  uint64_t random_word() {
    const uint64_t corners[] = {0, ~uint64_t{0}, bits::bit(generator() % width()), bits::bit(width() - 1),
                                generator()};
    return bits::truncate(corners[generator() % 5] + (generator() % 2 == 0 ? 0 : generator() % 9 - 4),
                          width());
  }

  /// A `small` set has at most 16 words: solvers cannot reason about wide products, quotients and counts.
  Value random_set(bool small) {
    const uint64_t word = random_word();
    const uint64_t span = bits::low_mask(generator() % (small ? 4 : width()));
    const uint64_t known = bits::truncate(
        generator() % 2 == 0 ? bits::low_mask(generator() % 3) : generator() & generator(), width());
    const int64_t min = bits::to_signed(word, width());
    const KnownBits known_bits{~word & known, word & known, width()};
    const Value set = Value::wrapping(known_bits, min, __int128_t{min} + span);
    return small && !set.words(16) ? Value::constant(word, width()) : set;
  }

  /// BEC_PROOF_SETS asks for more random sets than the test suite has time for.
  std::vector<Operands> operand_sets(Op op) {
    const bool is_hard =
        (op >= Op::Mul && op <= Op::RemUnsigned) || (op >= Op::CountLeadingZeros && op <= Op::CountOnes);
    const Value any = Value::unknown(width());
    std::vector<Operands> sets;
    if (!is_hard) sets = {{any, any}, {any, any, true}, {any, Value::constant(random_word(), width())}};
    const char* const asked = std::getenv("BEC_PROOF_SETS");
    // Two unknown operands take the solver longest, and bit manipulation has many operations.
    if (!is_hard && asked == nullptr && op > Op::GreaterEqualUnsigned) sets = {sets.back()};
    for (int count = asked != nullptr ? std::stoi(asked) : 1; count > 0; --count) {
      sets.push_back(
          {random_set(is_hard), is_hard ? Value::constant(random_word(), width()) : random_set(false)});
    }
    return sets;
  }

  ir::Instruction instruction(Kind kind, Op op, bool same = false) const {
    return make_instruction(kind, op, GetParam().of_operation, false, same);
  }

  z3::context context;
  std::mt19937_64 generator{GetParam().of_register + GetParam().of_operation};
};

TEST_P(Proof, TheSymbolicMeaningIsTheConcreteOne) {
  for (const Op op : ir::all_ops()) {
    for (int trial = 0; trial < 100; ++trial) {
      const uint64_t a = random_word();
      const uint64_t b = random_word();
      const ir::Instruction tested = instruction(Kind::Compute, op);
      const z3::expr result = symbolic_result(tested, context.bv_val(a, width()), context.bv_val(b, width()));
      ASSERT_EQ(result.simplify().get_numeral_uint64(), ir::compute(tested, width(), a, b))
          << ir::op_name(op);
    }
  }
}

TEST_P(Proof, RulesOfOperations) {
  for (const Op op : ir::all_ops()) {
    for (const Operands& operands : operand_sets(op)) {
      const ir::Instruction tested = instruction(Kind::Compute, op, operands.same);
      SCOPED_TRACE(describe(tested, operands));
      const Prover prover(context, tested, operands);
      EXPECT_TRUE(prover.proves(compute(tested, operands)));
      const uint64_t wanted = random_word() | 1;
      EXPECT_TRUE(prover.proves(demanded_bits(tested, operands, wanted, Level::Bit), wanted));
      EXPECT_TRUE(
          prover.proves(FlipRules(tested, operands, Level::Bit), bits::low_mask(width()), std::nullopt));
    }
  }
}

TEST_P(Proof, RulesOfBranches) {
  for (const Op op : ir::all_ops()) {
    if (!ir::is_comparison(op) || GetParam().of_operation != width()) continue;
    for (const Operands& operands : operand_sets(op)) {
      const ir::Instruction tested = instruction(Kind::Branch, op, operands.same);
      SCOPED_TRACE(describe(tested, operands));
      const Prover prover(context, tested, operands);
      for (const bool taken : {false, true}) {
        EXPECT_TRUE(prover.proves_outcome(taken, assume(op, taken, operands)));
        EXPECT_TRUE(
            prover.proves(FlipRules(tested, operands, Level::Bit, taken), bits::low_mask(width()), taken));
      }
    }
  }
}

TEST_P(Proof, WrongClaimsAreRefuted) {
  const unsigned narrow = GetParam().of_operation;
  const Value any = Value::unknown(width());
  const auto proves_effect = [&](Op op, const Operands& operands, unsigned bit, const FlipEffect& effect) {
    const ir::Instruction tested = instruction(Kind::Compute, op, operands.same);
    const Prover prover(context, tested, operands);
    return prover.always(prover.claim(effect, Side::A, bit));
  };
  EXPECT_TRUE(proves_effect(Op::Xor, {any, any}, 0, {1, 1}));
  EXPECT_FALSE(proves_effect(Op::Xor, {any, any, true}, 0, {1, 1})) << "the flip cancels itself";
  EXPECT_FALSE(proves_effect(Op::Add, {any, any}, 0, {1, 1})) << "a carry may follow";
  EXPECT_FALSE(proves_effect(Op::ShiftRight, {any, Value::constant(narrow, width())}, 0, {}))
      << "amounts wrap";
  const uint64_t below_sign = bits::bit(narrow - 2);
  EXPECT_FALSE(proves_effect(Op::ShiftRightArithmetic, {any, Value::constant(1, width())}, narrow - 1,
                             {below_sign, below_sign}))
      << "the sign spreads";
}

INSTANTIATE_TEST_SUITE_P(Widths, Proof, testing::Values(Widths{32, 32}, Widths{64, 64}, Widths{64, 32}),
                         [](const auto& test) {
                           return fmt::format("{}in{}", test.param.of_operation, test.param.of_register);
                         });

}  // namespace
}  // namespace bec::analysis
