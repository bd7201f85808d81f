#pragma once

#include <cstdint>

#include "analysis/level.h"
#include "analysis/transfer.h"
#include "ir/instruction.h"

/// The rules for any number of wrong bits at once.
namespace bec::analysis {

/// Some bits of each operand.
struct OperandBits {
  uint64_t a = 0;
  uint64_t b = 0;
};

/// Whether the level has a rule that masks bits in this instruction's operands.
bool has_masking_rule(const ir::Instruction& instruction, Level level);

/// What the instruction's own text says of its operands. Only this holds in faulty runs too.
Operands immediates(const ir::Instruction& instruction, unsigned register_width);

/// The operand bits that decide the `wanted` bits of the result and all that the instruction adds to the
/// trace. If the operands lie in `operands`, all their other bits may change together to no effect. For that,
/// a known bit that a rule relies on is itself demanded.
OperandBits demanded_bits(const ir::Instruction& instruction, const Operands& operands, uint64_t wanted,
                          Level level);

}  // namespace bec::analysis
