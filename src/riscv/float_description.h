#pragma once

#include <optional>

#include "machine/float_unit.h"
#include "riscv/isa.h"

/// Tells the engine what `execute_float` does in the common cases, so that it can compile them.
namespace bec::riscv {

std::optional<machine::FloatOperation> describe_float_operation(const Isa& isa,
                                                                const ir::Instruction& instruction);

machine::FloatUnit describe_float_unit(const Isa& isa);

}  // namespace bec::riscv
