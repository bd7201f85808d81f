#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "ir/instruction.h"
#include "riscv/services.h"

namespace bec::riscv {

/// A row of the one table from opcode to meaning.
struct Meaning;

/// `opcode` is what `MCInstrInfo::getName` gives, for a decoded instruction or a machine instruction alike.
/// Returns null for one that is a service, or is not modelled.
const Meaning* find_meaning(std::string_view opcode);

/// `operands` are the explicit ones in LLVM's order: x0 as the constant 0, immediates sign-extended to 64
/// bits. Registers keep the caller's numbers, so they may be virtual.
ir::Instruction lower(const Meaning& meaning, std::span<const ir::Operand> operands, unsigned register_width,
                      uint64_t address, unsigned size);

/// Whether `call` is a system call whose number `previous` has just set to that of exit or exit_group.
bool asks_to_exit(const ir::Instruction& previous, const ir::Instruction& call);

}  // namespace bec::riscv
