// Changes one operator of a rule in the bitcode. A proof that holds of the real rule must then be refuted.

#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <map>

#include "proofs/prover.h"

namespace bec::proofs {
namespace {

using symbolic::Opcode;

struct Plant {
  const char* name;
  std::string goal;
  std::string file;
  std::string text;      ///< Part of one line, with the operator written as [[old:new]].
  unsigned skipped = 0;  ///< How many earlier lines have the same text.
};

/// The unsigned and the signed opcode of each operator.
const std::map<std::string, std::array<Opcode, 2>> operators{
    {"+", {Opcode::Add, Opcode::Add}},
    {"-", {Opcode::Sub, Opcode::Sub}},
    {"*", {Opcode::Mul, Opcode::Mul}},
    {"/", {Opcode::DivUnsigned, Opcode::DivSigned}},
    {"%", {Opcode::RemUnsigned, Opcode::RemSigned}},
    {"&", {Opcode::And, Opcode::And}},
    {"|", {Opcode::Or, Opcode::Or}},
    {"^", {Opcode::Xor, Opcode::Xor}},
    {"<<", {Opcode::ShiftLeft, Opcode::ShiftLeft}},
    {">>", {Opcode::ShiftRightUnsigned, Opcode::ShiftRightSigned}},
    {"==", {Opcode::Equal, Opcode::Equal}},
    {"!=", {Opcode::NotEqual, Opcode::NotEqual}},
    {"<", {Opcode::LessUnsigned, Opcode::LessSigned}},
    {"<=", {Opcode::AtMostUnsigned, Opcode::AtMostSigned}},
    {">", {Opcode::GreaterUnsigned, Opcode::GreaterSigned}},
    {">=", {Opcode::AtLeastUnsigned, Opcode::AtLeastSigned}}};

/// Gives how many instructions it changed.
size_t apply(const Plant& plant, symbolic::Code& code) {
  const size_t open = plant.text.find("[[");
  const size_t colon = plant.text.find(':', open);
  const size_t close = plant.text.find("]]", colon);
  const std::string old_operator = plant.text.substr(open + 2, colon - open - 2);
  const auto& from = operators.at(old_operator);
  const auto& to = operators.at(plant.text.substr(colon + 1, close - colon - 1));
  const std::string original = plant.text.substr(0, open) + old_operator + plant.text.substr(close + 2);

  std::ifstream source(BEC_SOURCES "/" + plant.file);
  std::string line;
  unsigned number = 0;
  for (unsigned found = 0; found <= plant.skipped; ++number) {
    if (!std::getline(source, line)) return 0;
    if (line.find(original) != std::string::npos) ++found;
  }
  const size_t column = line.find(original) + open + 1;

  size_t changed = 0;
  for (symbolic::Function& function : code.functions) {
    for (auto& block : function.blocks) {
      for (symbolic::Instruction& instruction : block) {
        const symbolic::Location& at = instruction.location;
        const auto old_opcode = std::ranges::find(from, instruction.opcode);
        if (at.line != number || at.column != column || old_opcode == from.end()) continue;
        if (!code.files[at.file].ends_with(plant.file)) continue;
        instruction.opcode = to[old_opcode - from.begin()];
        ++changed;
      }
    }
  }
  return changed;
}

const std::vector<Plant> plants{
    // Values
    {"KnownBitsOfAnd", "evaluate_and_32", "bits/known_bits.h", "a.zeros | b.zeros, a.ones [[&:|]] b.ones"},
    {"Carries", "evaluate_add_32", "bits/known_bits.cpp", "(x [[+:|]] y + (carry_in"},
    {"KnownBitsOfProduct", "known_product_8", "bits/known_bits.cpp",
     "std::countr_one(a.known()) [[+:*]] b.trailing_zeros()"},
    {"Tightening", "tightened_32", "bits/value.cpp", "to_signed(low, width) [[>:>=]] to_signed(high, width)"},
    {"Wrapping", "wrapping_32", "bits/value.cpp", "static_cast<__uint128_t>(min) [[>:==]] low_mask"},
    {"Join", "join_32", "bits/known_bits.h", "{a.zeros [[&:|]] b.zeros, a.ones & b.ones"},
    {"Meet", "subsets_32", "bits/value.cpp", "(both.zeros [[&:^]] both.ones) != 0"},
    {"RangeOfDifference", "evaluate_sub_32", "analysis/transfer.cpp", "Wide{a.min()} [[-:+]] b.max()"},
    {"RangeOfRemainder", "evaluate_remu_6", "analysis/transfer.cpp", "b.unsigned_max() [[-:>>]] 1;"},
    {"RangeOfQuotient", "evaluate_divu_32", "analysis/transfer.cpp",
     "a.unsigned_min() [[/:%]] b.unsigned_max()"},
    {"RangeOfHighProduct", "evaluate_mulh_32", "analysis/transfer.cpp", "Wide{a.min()} [[*:+]] b.max()"},
    {"ShiftDistances", "evaluate_shl_32", "analysis/transfer.cpp", "amount.unsigned_max() [[>=:>]] width"},
    {"Decide", "decide_lt_32", "analysis/transfer.cpp", "a_max [[<:<=]] b_min"},
    {"Assume", "assume_lt_32", "analysis/transfer.cpp", "b.within(a.min() [[+:<<]] 1, b.max())"},
    {"Truncation", "conversions_8in32", "bits/value.cpp", "if (width [[==:<=]] bits_.width) return *this;"},
    {"Extension", "conversions_8in32", "bits/value.cpp", "if (width [[==:>=]] bits_.width) return *this;", 1},
    {"NarrowForm", "compute_mov_16in32", "analysis/transfer.cpp",
     "instruction.width [[==:<=]] register_width"},
    {"BitManipulation", "evaluate_sh2add_32", "analysis/reduction.cpp", "1 [[+:|]] after(Op::AddShifted1)"},
    // Demanded bits
    {"BothOperandsForce", "demand_and_32", "analysis/demand_rules.cpp", "(b_forces [[|:&]] ~a_forces)"},
    {"DemandOfSum", "demand_add_32", "analysis/demand_rules.cpp", "{wanted [[|:&]] (fill_down(wanted)"},
    {"DemandOfProduct", "demand_mul_8", "analysis/demand_rules.cpp", "b.maybe_ones() [[==:!=]] 0 ? 0"},
    {"DemandOfComparison", "demand_blt_32", "analysis/demand_rules.cpp",
     "std::min(count, a.width [[-:*]] 1)"},
    {"DemandOfSignCopy", "demand_sra_32_paper", "analysis/demand_rules.cpp",
     "low_mask(width [[-:|]] distance)"},
    {"DemandOfExtension", "demand_mov_8in32", "analysis/demand_rules.cpp",
     "low [[|:&]] bits::bit(instruction.width - 1)"},
    {"DemandOfPacking", "demand_pack_32", "analysis/demand_rules.cpp", "wanted [[>>:<<]] count"},
    // Flips
    {"FlipInAnd", "flip_and_32_a_paper", "analysis/flip_rules.cpp", "flip [[&:|]] other.ones}"},
    {"FlipInSum", "flip_add_32_a", "analysis/flip_rules.cpp", "(stops [[^:&]] (stops - 1))"},
    {"FlipInProduct", "flip_mul_8_a", "analysis/flip_rules.cpp",
     "other.maybe_ones() [[==:>=]] lowest_factor_bit"},
    {"FlipInBothOperands", "flip_add_32_same", "analysis/flip_rules.cpp", "exactly(flip [[<<:>>]] 1)"},
    {"FlipOfSign", "flip_blt_32_a", "analysis/flip_rules.cpp", "bit [[==:>]] operands.a.width() - 1"},
    {"FlipInReduction", "flip_sh1add_32_a", "analysis/reduction.cpp", "[[<<:>>]] shift_of_a, width)"},
    {"Interchangeable", "flip_sub_32_a", "analysis/flip_rules.cpp",
     "const uint64_t top = bits::bit(instruction_.width [[-:>>]] 1)"},
    // Links
    {"SeveralWrongBits", "masked_64", "analysis/link_rules.cpp",
     "left_behind [[==:>=]] 0 && std::has_single_bit"},
    {"Stays", "link_64", "analysis/link_rules.cpp", "differs = effect.may_change [[!=:==]] 0;"},
    {"Moves", "link_64_paper", "analysis/link_rules.cpp", "(effect.must_change [[&:|]] changed) != 0"},
    {"OtherEdge", "link_64", "analysis/link_rules.cpp",
     "source.relevant_on_other_edge [[|:&]] (changes_edge"},
    {"Agreement", "link_64", "analysis/flip_rules.h", "(x.must_change [[&:|]] y.must_change)"},
    {"JoinOfTwins", "interchange_64", "analysis/link_rules.cpp",
     "b.liveness.relevant [[|:&]] b.relevant_on_other_edge"},
    // Undefined behaviour, where the processor would give the right result.
    {"OversizeShift", "fill_down_64", "bits/word.h", "width [[>=:>]] 64"},
};

class Planted : public testing::TestWithParam<Plant> {};

TEST_P(Planted, IsRefuted) {
  const Plant& plant = GetParam();
  const auto goal = std::ranges::find(all_goals(), plant.goal, &Goal::name);
  ASSERT_NE(goal, all_goals().end());
  ASSERT_EQ(goal->extent, Goal::Extent::Always) << "the real rule must be proved in the same run";
  symbolic::Code code = real_code();
  ASSERT_NE(apply(plant, code), 0) << plant.file << " has changed; find another place for " << plant.text;
  const symbolic::Verdict verdict = symbolic::decide(code, execute_for_proof(code, *goal), conflict_limit);
  EXPECT_EQ(verdict.kind, symbolic::Verdict::Kind::Refuted) << verdict.reason;
}

INSTANTIATE_TEST_SUITE_P(Errors, Planted, testing::ValuesIn(plants),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace bec::proofs
