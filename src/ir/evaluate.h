#pragma once

#include <cstdint>

#include "bits/word.h"
#include "ir/evaluate_op.h"
#include "ir/instruction.h"

/// The concrete meaning of instructions, written once for the analysis, the planner and the machine.
namespace bec::ir {

/// Widens what a Compute or a Load produced to the register width.
constexpr uint64_t extend_result(const Instruction& instruction, unsigned register_width, uint64_t value) {
  if (instruction.zero_extends || (instruction.kind == Kind::Compute && is_comparison(instruction.op))) {
    return value;
  }
  return bits::truncate(static_cast<uint64_t>(bits::to_signed(value, instruction.width)), register_width);
}

/// What a Compute writes, given the values of its operands.
constexpr uint64_t compute(const Instruction& instruction, unsigned register_width, uint64_t a, uint64_t b) {
  return extend_result(instruction, register_width, evaluate(instruction.op, instruction.width, a, b));
}

constexpr bool branch_taken(const Instruction& instruction, uint64_t a, uint64_t b) {
  return evaluate(instruction.op, instruction.width, a, b) != 0;
}

/// The address of a Load or a Store, given the value of its operand `a`.
constexpr uint64_t access_address(const Instruction& instruction, unsigned register_width, uint64_t a) {
  return bits::truncate(a + static_cast<uint64_t>(instruction.offset), register_width);
}

/// Where a Jump, Call or Return goes, given the value of its operand `a`.
inline uint64_t transfer_target(const Instruction& instruction, unsigned register_width, uint64_t a) {
  if (!instruction.is_indirect()) return instruction.target;
  return access_address(instruction, register_width, a) & ~bits::low_mask(instruction.ignored_target_bits);
}

}  // namespace bec::ir
