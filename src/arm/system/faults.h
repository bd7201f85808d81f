#pragma once

#include "arm/system/core.h"

namespace bec::arm {

/// Bits of CFSR.
namespace fault_status {
inline constexpr uint32_t forbidden_fetch = 1 << 0;         ///< IACCVIOL
inline constexpr uint32_t forbidden_access = 1 << 1;        ///< DACCVIOL
inline constexpr uint32_t has_protection_address = 1 << 7;  ///< MMARVALID
inline constexpr uint32_t fetch_error = 1 << 8;             ///< IBUSERR
inline constexpr uint32_t data_error = 1 << 9;              ///< PRECISERR
inline constexpr uint32_t unstacking_error = 1 << 11;       ///< UNSTKERR
inline constexpr uint32_t stacking_error = 1 << 12;         ///< STKERR
inline constexpr uint32_t lazy_stacking_error = 1 << 13;    ///< LSPERR
inline constexpr uint32_t has_bus_address = 1 << 15;        ///< BFARVALID
inline constexpr uint32_t undefined_instruction = 1 << 16;  ///< UNDEFINSTR
inline constexpr uint32_t invalid_state = 1 << 17;          ///< INVSTATE
inline constexpr uint32_t invalid_return = 1 << 18;         ///< INVPC
inline constexpr uint32_t no_coprocessor = 1 << 19;         ///< NOCP
inline constexpr uint32_t stack_overflow = 1 << 20;         ///< STKOF
inline constexpr uint32_t misaligned = 1 << 24;             ///< UNALIGNED
inline constexpr uint32_t division_by_zero = 1 << 25;       ///< DIVBYZERO
}  // namespace fault_status

struct Fault {
  machine::Effect raised;  ///< The run's trap, if the program does not take it.
  /// What it sets in CFSR, which also tells its exception. Without any bit, that is HardFault.
  uint32_t status = 0;
};

/// What an instruction's exception is to this processor. Nothing for a limit of this machine.
std::optional<Fault> fault_of(const machine::Effect& raised);

/// What has become of the latest fault.
struct Response {
  enum class Kind : uint8_t { None, Taken, NoHandler, Lockup };
  Kind kind = Kind::None;
  uint8_t exception = 0;
  uint8_t cause = 0;  ///< One more than the number of its lowest bit in CFSR, or 0.
  bool is_escalated = false;
};

/// Returns the exception that is to handle the fault, and sets its status. Nothing if the fault is a trap:
/// the processor locks up, or the program has no handler or does not use such a fault on purpose.
std::optional<unsigned> accept_fault(const Core& core, const Fault& fault, bool is_derived,
                                     machine::Hart& hart);

/// An exception's entry in the vector table. Nothing if that cannot be read.
std::optional<uint64_t> vector_of(unsigned number, machine::Hart& hart);
uint64_t vector_address(unsigned number, machine::Hart& hart);

}  // namespace bec::arm
