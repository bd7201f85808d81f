#pragma once

#include "arm/floats/status.h"

namespace bec::arm {

/// Executes an Opaque instruction whose service is a `FloatService`.
machine::Effect execute_float(const ir::Instruction& instruction, machine::Hart& hart);

/// These two are as in `machine::Environment`.
std::optional<machine::FloatOperation> describe_float_operation(const ir::Instruction& instruction);
machine::FloatUnit describe_float_unit();

}  // namespace bec::arm
