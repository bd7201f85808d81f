#include "analysis/flag_conditions.h"

#include <gtest/gtest.h>

#include "arm/decoder.h"
#include "ir/evaluate.h"
#include "support/thumb_encodings.h"

namespace bec::arm {
namespace {

namespace thumb = test::thumb;

/// One block of 16-bit instructions.
ir::Program block_of(std::initializer_list<uint32_t> encodings) {
  static const Isa isa;
  static const std::unique_ptr<ir::Decoder> decoder = make_decoder(isa);
  ir::Program program{.width = 32};
  for (const machine::RegisterInfo& info : isa.registers()) program.other_widths.push_back(info.width);
  for (uint64_t address = 0; const uint32_t encoding : encodings) {
    const auto bytes = std::bit_cast<std::array<uint8_t, 4>>(encoding);
    std::ranges::copy(decoder->decode(bytes, address += 2), std::back_inserter(program.instructions));
  }
  program.blocks = {{.end = static_cast<ir::InstructionId>(program.instructions.size())}};
  return program;
}

std::optional<analysis::FlagCondition> condition_in(const ir::Program& program) {
  return analysis::condition_of(program, program.blocks.front());
}

uint32_t branch_if(uint32_t condition) { return 0xd004 | condition << 8; }

void expect_agreement(const ir::Program& program, const analysis::FlagCondition& condition,
                      std::array<uint64_t, ir::temporary_limit> registers) {
  std::vector<std::pair<uint64_t, uint64_t>> operands;
  const auto value_of = [&](const ir::Operand& operand) {
    return operand.is_register() ? registers[operand.reg] : operand.constant;
  };
  for (const ir::Instruction& operation : program.instructions) {
    const auto [a, b] = operands.emplace_back(value_of(operation.a), value_of(operation.b));
    if (operation.result != ir::no_register) registers[operation.result] = ir::compute(operation, 32, a, b);
  }
  const auto term_of = [&](const analysis::FlagCondition::Term& term) {
    if (!term.read_by) return term.constant;
    const uint64_t value = term.is_a ? operands[*term.read_by].first : operands[*term.read_by].second;
    EXPECT_TRUE(term.holder == ir::no_register || registers[term.holder] == value);
    return value;
  };
  EXPECT_EQ(ir::evaluate(condition.op, 32, term_of(condition.a), term_of(condition.b)) != 0,
            ir::branch_taken(program.instructions.back(), operands.back().first, operands.back().second));
}

TEST(FlagConditions, HoldJustWhereTheBranchIsTaken) {
  constexpr uint32_t subs_r0_r1 = 0x1a40;
  constexpr uint32_t adds_r0_r1 = 0x1840;
  constexpr uint32_t adcs_r0_r1 = 0x4148;
  const std::array instructions = {thumb::nop,
                                   thumb::cmp_registers(r0, r1),
                                   thumb::cmp_registers(r1, r1),
                                   thumb::cmp(r0, 0),
                                   thumb::cmp(r1, 2),
                                   thumb::subs(r0, 2),
                                   thumb::adds(r0, 1),
                                   thumb::ands(r0, r1),
                                   thumb::lsls(r0, r1, 1),
                                   thumb::movs(r1, 0),
                                   thumb::mov(r0, r1),
                                   subs_r0_r1,
                                   adds_r0_r1,
                                   adcs_r0_r1};
  const std::array<uint64_t, 9> words = {0,          1,          2,          3,         0x7fffffff,
                                         0x80000000, 0x80000001, 0xfffffffe, 0xffffffff};
  unsigned found = 0;
  for (const uint32_t first : instructions) {
    for (const uint32_t second : instructions) {
      for (uint32_t code = thumb::Eq; code < thumb::Always; ++code) {
        const ir::Program program = block_of({first, second, branch_if(code)});
        const std::optional<analysis::FlagCondition> condition = condition_in(program);
        if (!condition) continue;
        ++found;
        SCOPED_TRACE(testing::Message() << std::hex << first << ", " << second << ", condition " << code);
        for (size_t choice = 0; choice < words.size() * words.size() * 16; ++choice) {
          std::array<uint64_t, ir::temporary_limit> registers = {words[choice / 16 % words.size()],
                                                                 words[choice / 16 / words.size()]};
          for (ir::Register field = flag::v; field <= flag::n; ++field)
            registers[field] = choice >> (field - flag::v) & 1;
          expect_agreement(program, *condition, registers);
        }
        if (HasFailure()) return;
      }
    }
  }
  EXPECT_GT(found, 1000);
}

TEST(FlagConditions, AreFoundForEveryOrderAfterAComparison) {
  using namespace thumb;
  for (const uint32_t comparison : {cmp_registers(R0, R1), cmp(R0, 5), subs(R0, 5)}) {
    for (const uint32_t code : {Eq, Ne, Cs, Cc, Hi, Ls, Ge, Lt, Gt, Le})
      EXPECT_TRUE(condition_in(block_of({comparison, branch_if(code)})))
          << std::hex << comparison << ", " << code;
  }
}

TEST(FlagConditions, AreNotFoundForFlagsFromElsewhere) {
  EXPECT_FALSE(condition_in(block_of({thumb::nop, branch_if(thumb::Eq)})));
  EXPECT_FALSE(
      condition_in(block_of({thumb::cmp_registers(r0, r1), thumb::ands(r2, r3), branch_if(thumb::Hi)})));
}

}  // namespace
}  // namespace bec::arm
