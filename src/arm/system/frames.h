#pragma once

#include "arm/system/faults.h"

/// What the processor puts on a stack when it enters a handler, and takes off when it returns.
namespace bec::arm {

/// EXC_RETURN: what a handler finds in lr, and jumps to in order to return.
struct ExceptionReturn {
  uint32_t value = 0;

  /// For the code that is running.
  static ExceptionReturn to_here(machine::Hart& hart);

  bool to_process_stack() const { return (value & 4) != 0; }
  bool to_thread() const { return (value & 8) != 0; }
  bool has_floats() const { return (value & 16) == 0; }
  bool is_defined(const Isa& isa) const;
};

/// Where code goes on after an exception.
struct Resumption {
  uint64_t pc = 0;  ///< With the decode state.
  bool is_thumb = true;
};

/// The stack pointer moves even if that fails.
std::optional<Fault> push_frame(const Core& core, Resumption resumption, machine::Hart& hart);

/// Restores the registers, the mode and the stack. If it fails, the frame stays where it is.
std::optional<Fault> pop_frame(const Core& core, ExceptionReturn way, Resumption& resumption,
                               machine::Hart& hart);

}  // namespace bec::arm
