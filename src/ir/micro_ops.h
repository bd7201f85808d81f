#pragma once

#include <span>
#include <vector>

#include "bits/word.h"
#include "ir/instruction.h"

namespace bec::ir {

/// What one step does, in order. All have the step's address and size, and only the last may transfer
/// control. A conditional step has one guard, before which it only computes temporaries. A fault strikes
/// between steps, so one flip reaches every read of its register in the step.
///
/// If one of them raises an exception, the results of the earlier ones are taken back, but not their stores
/// or their implicit writes. So an implicit write must come after all that can raise one.
using MicroOps = std::vector<Instruction>;

/// Temporaries carry values from one micro-operation to a later one of the same step. They are numbered after
/// the registers of any machine, and are no part of the fault space.
inline constexpr Register first_temporary = 64;
inline constexpr Register temporary_count = 4;
inline constexpr Register temporary_limit = first_temporary + temporary_count;

constexpr bool is_temporary(Register reg) { return reg >= first_temporary && reg < temporary_limit; }

/// Makes these the micro-operations of one step.
inline MicroOps sequence(MicroOps operations, uint64_t address, unsigned size, DecodeState state = 0,
                         DecodeState next_state = 0) {
  for (uint8_t position = 0; Instruction& operation : operations) {
    operation.address = address;
    operation.size = static_cast<uint8_t>(size);
    operation.decode_state = state;
    operation.next_decode_state = next_state;
    operation.position = position++;
    operation.continues = position != operations.size();
    if (operation.is_guard()) operation.target = operation.next_address();
  }
  return operations;
}

/// Null if the step has none.
inline const Instruction* guard_of(std::span<const Instruction> step) {
  for (const Instruction& operation : step) {
    if (operation.is_guard()) return &operation;
  }
  return nullptr;
}

/// Visits each register whose value from before the step is read, with the first micro-operation that does
/// so.
template <typename Visit>
void for_each_input(std::span<const Instruction> step, Visit&& visit) {
  if (step.size() == 1) return step.front().for_each_read([&](Register reg) { visit(reg, step.front()); });
  uint64_t accessed = 0;
  for (const Instruction& operation : step) {
    operation.for_each_read([&](Register reg) {
      if (is_temporary(reg)) return;
      if ((accessed & bits::bit(reg)) == 0) visit(reg, operation);
      accessed |= bits::bit(reg);
    });
    operation.for_each_write([&](Register reg) { accessed |= is_temporary(reg) ? 0 : bits::bit(reg); });
  }
}

/// Visits each register that the step writes, with the last micro-operation that does so.
template <typename Visit>
void for_each_output(std::span<const Instruction> step, Visit&& visit) {
  for (size_t index = 0; index < step.size(); ++index) {
    step[index].for_each_write([&](Register reg) {
      bool is_last = step.size() == 1 || !is_temporary(reg);
      for (const Instruction& later : step.subspan(index + 1))
        later.for_each_write([&](Register other) { is_last &= other != reg; });
      if (is_last) visit(reg, step[index]);
    });
  }
}

}  // namespace bec::ir
