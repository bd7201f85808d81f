// Every transfer function and local rule, against every pair of 4-bit words in every pair of sets.

#include <gtest/gtest.h>

#include <array>

#include "analysis/local_cases.h"
#include "analysis/widening.h"

namespace bec::analysis {
namespace {

using bits::ListedValue;
using bits::Value;
using ir::Kind;
using ir::Op;

constexpr unsigned width = 4;
constexpr uint64_t words = 16;

/// One instruction with sets for its operands.
struct Case {
  const ir::Instruction& instruction;
  Operands operands;
  const std::vector<std::pair<uint8_t, uint8_t>>& pairs;
  const std::array<std::array<uint8_t, words>, words>& results;

  uint64_t result(uint64_t a, uint64_t b) const { return results[a][operands.same ? a : b]; }
};

/// Calls `holds` on all cases of an operation at a width, and reports the first where it is false.
template <typename Check>
void check_cases(const ir::Instruction& instruction, const std::vector<ListedValue>& values, Check holds) {
  const bool same = instruction.a == instruction.b;
  std::array<std::array<uint8_t, words>, words> results{};
  for (uint64_t a = 0; a < words; ++a) {
    for (uint64_t b = 0; b < words; ++b) results[a][b] = ir::compute(instruction, width, a, b);
  }
  std::vector<std::pair<uint8_t, uint8_t>> pairs;
  for (const ListedValue& a : values) {
    for (const ListedValue& b : values) {
      if (same && &a != &b) continue;
      pairs.clear();
      for (const uint64_t x : a.words) {
        for (const uint64_t y : b.words) {
          if (!same || x == y) pairs.emplace_back(x, y);
        }
      }
      const Case current{instruction, {a.value, b.value, same}, pairs, results};
      ASSERT_TRUE(holds(current)) << describe(instruction, current.operands);
    }
  }
}

/// At the full width, with every set. Narrow forms only truncate and extend, and get the sets without ranges.
template <typename Check>
void check_everywhere(Kind kind, Check holds) {
  const std::vector<ListedValue> values = bits::all_values(width);
  std::vector<ListedValue> plain = values;
  std::erase_if(plain, [](const ListedValue& listed) { return listed.value != Value(listed.value.bits()); });
  for (const Op op : ir::all_ops()) {
    if (kind == Kind::Branch && !ir::is_comparison(op)) continue;
    for (const bool same : {false, true}) {
      check_cases(make_instruction(kind, op, width, false, same), values, holds);
      for (unsigned narrow = 1; narrow < width; ++narrow) {
        check_cases(make_instruction(kind, op, narrow, false, same), plain, holds);
        check_cases(make_instruction(kind, op, narrow, true, same), plain, holds);
      }
    }
  }
}

TEST(BruteForce, ResultsHoldEveryWord) {
  check_everywhere(Kind::Compute, [](const Case& test) {
    const Value result = compute(test.instruction, test.operands);
    return std::ranges::all_of(
        test.pairs, [&](auto pair) { return result.admits(test.result(pair.first, pair.second)); });
  });
}

TEST(BruteForce, SumsAndLogicKnowEveryBitThatCanBeKnown) {
  std::vector<ListedValue> plain;
  for (const auto& known : bits::all_known_bits(width))
    plain.push_back({Value(known), members(known, width)});
  for (const Op op : ir::all_ops()) {
    if ((op >= Op::Mul && op <= Op::RemUnsigned) || op >= Op::Min) continue;
    check_cases(make_instruction(Kind::Compute, op, width, false, false), plain, [](const Case& test) {
      auto best = bits::KnownBits::constant(test.result(test.pairs[0].first, test.pairs[0].second), width);
      for (const auto [a, b] : test.pairs)
        best = join(best, bits::KnownBits::constant(test.result(a, b), width));
      return compute(test.instruction, test.operands).bits() == best;
    });
  }
}

TEST(BruteForce, AnOutcomeKeepsEveryPairThatHasIt) {
  check_everywhere(Kind::Branch, [](const Case& test) {
    const unsigned narrow = test.instruction.width;
    const Operands operands = test.operands.truncated(narrow);
    const std::array assumed{assume(test.instruction.op, false, operands),
                             assume(test.instruction.op, true, operands)};
    return std::ranges::all_of(test.pairs, [&](auto pair) {
      const auto& kept = assumed[ir::branch_taken(test.instruction, pair.first, pair.second) ? 1 : 0];
      return kept && kept->a.admits(bits::truncate(pair.first, narrow)) &&
             kept->b.admits(bits::truncate(pair.second, narrow));
    });
  });
}

bool demands_enough(const Case& test, uint64_t wanted) {
  OperandBits demanded = demanded_bits(test.instruction, test.operands, wanted, Level::Bit);
  if (test.operands.same) demanded = {demanded.a | demanded.b, words - 1};
  // Pairs that agree on the demanded bits have the same neighbours, so one of them stands for all.
  std::array<uint16_t, words> done{};
  for (const auto [a, b] : test.pairs) {
    if ((done[a & demanded.a] >> (b & demanded.b) & 1) != 0) continue;
    done[a & demanded.a] |= 1 << (b & demanded.b);
    const uint64_t free = ~(demanded.a << width | demanded.b) & 0xff;
    for (uint64_t change = free; change != 0; change = (change - 1) & free) {
      if (((test.result(a, b) ^ test.result(a ^ change >> width, b ^ (change & 0xf))) & wanted) != 0)
        return false;
    }
  }
  return true;
}

TEST(BruteForce, BitsThatAreNotDemandedMayAllChangeAtOnce) {
  check_everywhere(Kind::Compute, [](const Case& test) {
    // Only shifts look at ranges.
    const bool has_range =
        test.operands.a != Value(test.operands.a.bits()) ||
        (test.operands.b != Value(test.operands.b.bits()) && !ir::is_shift(test.instruction.op));
    for (uint64_t wanted = has_range ? words - 1 : 0; wanted < words; ++wanted) {
      if (!demands_enough(test, wanted)) return false;
    }
    return true;
  });
}

bool effects_hold(const Case& test, Level level, std::optional<bool> taken) {
  const FlipRules rules(test.instruction, test.operands, level, taken);
  const uint64_t yielded = test.instruction.kind == Kind::Branch ? 1 : words - 1;
  for (unsigned bit = 0; bit < width; ++bit) {
    const uint64_t flip = bits::bit(bit);
    const std::array effects{rules.effect(Side::A, bit),
                             test.operands.same ? FlipEffect{} : rules.effect(Side::B, bit)};
    const bool interchangeable = (rules.interchangeable() & flip) != 0;
    for (const auto [a, b] : test.pairs) {
      const uint64_t intact = test.result(a, b) & yielded;
      if (taken && *taken != (intact != 0)) continue;
      const std::array flipped{test.result(a ^ flip, b) & yielded, test.result(a, b ^ flip) & yielded};
      if (interchangeable && flipped[0] != flipped[1]) return false;
      for (const size_t side : {0, 1}) {
        const uint64_t change = intact ^ flipped[side];
        const FlipEffect& effect = effects[side];
        if ((change & ~effect.may_change) != 0 || (effect.must_change & ~change) != 0) return false;
        if (!effect.flipped.admits(flipped[side])) return false;
      }
    }
  }
  return true;
}

TEST(BruteForce, AFlipChangesAResultAsClaimed) {
  check_everywhere(Kind::Compute,
                   [](const Case& test) { return effects_hold(test, Level::Bit, std::nullopt); });
}

TEST(BruteForce, AFlipTurnsABranchAsClaimedOnEachEdge) {
  check_everywhere(Kind::Branch, [](const Case& test) {
    return effects_hold(test, Level::Bit, false) && effects_hold(test, Level::Bit, true);
  });
}

TEST(BruteForce, ThePapersRulesHoldOnKnownBits) {
  check_everywhere(Kind::Compute, [](const Case& test) {
    const bool has_range =
        test.operands.a != Value(test.operands.a.bits()) || test.operands.b != Value(test.operands.b.bits());
    return has_range || effects_hold(test, Level::Paper, std::nullopt);
  });
}

TEST(BruteForce, OnlyIgnoredBitsOfATargetAreMasked) {
  for (int64_t offset = -8; offset < 8; ++offset) {
    for (uint8_t ignored = 0; ignored < 3; ++ignored) {
      const ir::Instruction jump{.kind = Kind::Jump,
                                 .ignored_target_bits = ignored,
                                 .a = ir::Operand::of_register(0),
                                 .offset = offset};
      uint64_t deciding = 0;
      for (uint64_t a = 0; a < words; ++a) {
        for (unsigned bit = 0; bit < width; ++bit) {
          if (transfer_target(jump, width, a) != transfer_target(jump, width, a ^ bits::bit(bit)))
            deciding |= bits::bit(bit);
        }
      }
      EXPECT_EQ(demanded_bits(jump, immediates(jump, width), 0, Level::Bit).a, deciding);
    }
  }
}

TEST(BruteForce, WideningLosesNoWord) {
  const std::vector<ListedValue> values = bits::all_values(width);
  const std::vector<int64_t> thresholds{-5, 0, 3};
  for (const ListedValue& old : values) {
    for (const ListedValue& more : values) {
      const Value grown = join(old.value, more.value);
      ASSERT_EQ(meet(widen(old.value, grown, thresholds), grown), grown);
      ASSERT_EQ(meet(widen(old.value, grown, {}), grown), grown);
    }
  }
}

}  // namespace
}  // namespace bec::analysis
