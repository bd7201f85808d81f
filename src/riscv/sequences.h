#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "ir/micro_ops.h"

/// The instructions that take several micro-operations: Zcmp, Zcmt, atomics, and the loads and stores of
/// floats.
namespace bec::riscv {

/// A row of the table of these instructions.
struct Sequence;

/// `opcode` is LLVM's name for it. Null for any other instruction.
const Sequence* find_sequence(std::string_view opcode);

/// `operands` are as `lower` takes them for one micro-operation.
ir::MicroOps lower(const Sequence& sequence, std::span<const ir::Operand> operands, unsigned register_width,
                   uint64_t address, unsigned size);

}  // namespace bec::riscv
