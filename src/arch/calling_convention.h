#pragma once

#include "ir/instruction.h"

namespace bec::arch {

/// The registers that have a part in calls. One that the ISA lacks is `no_register`.
struct CallingConvention {
  ir::Register stack_pointer = ir::no_register;
  ir::Register return_address = ir::no_register;
  ir::Register global_pointer = ir::no_register;
  ir::Register thread_pointer = ir::no_register;
  ir::Register result = ir::no_register;  ///< Of a function that returns an integer.
  uint64_t results = 0;                   ///< By bit, all in which a function may leave a result.
  uint64_t callee_saved = 0;              ///< By bit.
  /// Compilers commonly keep other values in `return_address`, once they have saved it.
  bool reuses_return_address = false;

  bool is_callee_saved(ir::Register reg) const { return reg < 64 && (callee_saved >> reg & 1) != 0; }
};

}  // namespace bec::arch
