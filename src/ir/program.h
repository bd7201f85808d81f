#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ir/edges.h"
#include "ir/micro_ops.h"

namespace bec::ir {

using InstructionId = uint32_t;
using BlockId = uint32_t;
using FunctionId = uint32_t;

/// Instructions `first` up to `end`, entered only at the first. Only the last may transfer control.
/// A guard ends its block, so the next one begins within a step.
struct Block {
  InstructionId first = 0;
  InstructionId end = 0;
  FunctionId function = 0;
  /// Where control goes on in this activation, in any function: a tail call is an ordinary edge. A Branch
  /// has two, not taken and then taken; a Call has the block where it resumes.
  Edges successors;
  Edges callees;               ///< The blocks that a Call may enter.
  bool unresolved = false;     ///< The last instruction may go to places that are not listed.
  bool is_tail_call = false;   ///< Of an unresolved Jump: those places are address-taken functions.
  bool assumes_table = false;  ///< The listed targets hold only if an index stays within its table.
};

/// Blocks `first` up to `end`; the first is the entry.
struct Function {
  std::string name;
  BlockId first = 0;
  BlockId end = 0;
  bool address_taken = false;  ///< An unresolved call or jump, or outside code, may enter it.
  bool entry_point = false;    ///< A run may start here. So it may in any function that nothing leads to.
};

/// Bytes that no run can change, such as jump tables.
struct ConstantMemory {
  uint64_t address = 0;
  std::vector<uint8_t> bytes;
};

/// A control-flow graph over the whole program.
struct Program {
  unsigned width = 0;  ///< Of every register, from 1 to 64.
  std::vector<std::string> register_names;
  /// By register, how many bits can flip, if that is not `width` for all. Those are flags, which hold small
  /// numbers, implicit operands, and a stack pointer that lacks its lowest bits.
  std::vector<unsigned> other_widths;
  Register stack_pointer = no_register;
  unsigned stack_pointer_zeros = 0;  ///< How many of its lowest bits are always zero.
  Register unused_register =
      no_register;  ///< A number that stands for no storage, like a register that is always 0.
  /// The registers that functions habitually save in their frames. The analysis checks that they do, and
  /// assumes only that no pointer overwrites the saved copy.
  std::vector<Register> saved_registers;
  /// There is no outside code: unresolved calls enter address-taken functions, which nothing else calls.
  bool closed = false;
  /// Whether it uses temporaries. They are numbered after the named registers.
  bool has_temporaries = false;
  std::vector<Instruction>
      instructions;                 ///< By rising address; the micro-operations of a step in their order.
  std::vector<Block> blocks;        ///< In the order of their instructions.
  std::vector<Function> functions;  ///< In the order of their blocks.
  std::vector<ConstantMemory> constants;

  unsigned width_of(Register reg) const { return other_widths.empty() ? width : other_widths[reg]; }
  bool is_flag(Register reg) const { return reg < other_widths.size() && other_widths[reg] == 1; }
  /// One more than the highest number of a register or a temporary.
  Register register_limit() const {
    return has_temporaries ? temporary_limit : static_cast<Register>(register_names.size());
  }
  std::string name_of(Register reg) const;

  /// The first micro-operation of the step there.
  std::optional<InstructionId> instruction_at(uint64_t address) const;
  /// The same, if the step there was decoded in the state that the pc has.
  std::optional<InstructionId> instruction_at_pc(uint64_t pc) const {
    const std::optional<InstructionId> id = instruction_at(width > 32 ? pc : bits::truncate(pc, 32));
    return id && instructions[*id].pc() == pc ? id : std::nullopt;
  }
  /// The micro-operations of the step that begins with `first`.
  std::span<const Instruction> step_at(InstructionId first) const;
  InstructionId id_of(const Instruction& instruction) const {
    return static_cast<InstructionId>(&instruction - instructions.data());
  }
  InstructionId last_of_step(InstructionId first) const { return id_of(step_at(first).back()); }
  /// Visits the first micro-operation of each step from `first` up to `end`.
  template <typename Visit>
  void for_each_step(InstructionId first, InstructionId end, Visit&& visit) const {
    for (InstructionId id = first; id < end; ++id) {
      if (instructions[id].position == 0) visit(id);
    }
  }

  /// The last instruction from `first` up to `user` that may change `reg`.
  std::optional<InstructionId> definition(InstructionId first, InstructionId user, Register reg) const {
    for (InstructionId id = user; id-- > first;) {
      bool changes = false;
      instructions[id].for_each_change([&](Register changed) { changes |= changed == reg; });
      if (changes) return id;
    }
    return std::nullopt;
  }

  BlockId block_of(InstructionId instruction) const;
  const Instruction& last_of(BlockId block) const { return instructions[blocks[block].end - 1]; }

  /// The little-endian word of `bits` bits at `address`, if all of it is constant.
  std::optional<uint64_t> constant_at(uint64_t address, unsigned bits) const;
};

}  // namespace bec::ir
