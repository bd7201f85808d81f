#pragma once

#include "ir/instruction.h"

namespace bec::arm {

/// The `service` of an Opaque instruction. The analysis knows only which registers it reads and writes, and
/// the processor executes it.
enum class Service : uint16_t {
  Unmodelled = ir::unmodelled_service,
  CheckDivisor,  ///< Raises an exception if `a` is zero and the program has asked for that.
  CheckFloats,   ///< Begins every float instruction. It faults if the unit is off, and readies its context.
  CheckStack,    ///< Raises an exception if `a` is zero, which says that the stack would pass its limit.
  Breakpoint,
  Semihosting,
  SupervisorCall,
  WaitForInterrupt,
  WaitForEvent,
  SendEvent,
  ReadSpecial,   ///< The special register whose number is `offset`. Of the xPSR, it gives only the IPSR.
  WriteSpecial,  ///< From `a`.
  ChangeMasks,   ///< Sets those in `offset` to `a`: 2 is PRIMASK, and 1 is FAULTMASK.
  Reserve,
  TakeReservation,  ///< Gives 1 if a store to `a` may go ahead.
  ClearReservation,
  TestTarget,  ///< With the rights of unprivileged code if `is_unprivileged`.
  AbsentCoprocessor,

  /// From here on they are the float unit's.
  FirstFloat = 0x100,
};

inline Service service_of(const ir::Instruction& instruction) {
  return static_cast<Service>(instruction.service);
}

}  // namespace bec::arm
