#pragma once

#include "ir/instruction.h"

namespace bec::arm {

/// The `service` of an Opaque instruction. The analysis knows only which registers it reads and writes, and
/// the processor executes it.
enum class Service : uint16_t {
  Unmodelled = ir::unmodelled_service,
  CheckDivisor,  ///< Raises an exception if `a` is zero and the program has asked for that.

  /// From here on they are the float unit's.
  FirstFloat = 0x100,
};

inline Service service_of(const ir::Instruction& instruction) {
  return static_cast<Service>(instruction.service);
}

}  // namespace bec::arm
