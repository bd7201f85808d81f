#pragma once

#include "arch/processor.h"
#include "arm/isa.h"
#include "arm/system/state.h"
#include "bits/word.h"

/// What all parts of the processor share. Each function works on a `machine::Hart`.
namespace bec::arm {

/// What differs between the processors of different boards.
struct Core : arch::Wiring {
  Isa isa;
  std::vector<ir::Register> flags = isa.flags();
};

/// The numbers of exceptions, which are their places in the vector table.
namespace exception {
inline constexpr unsigned nmi = 2;
inline constexpr unsigned hard_fault = 3;
inline constexpr unsigned mem_manage = 4;
inline constexpr unsigned bus_fault = 5;
inline constexpr unsigned usage_fault = 6;
inline constexpr unsigned sv_call = 11;
inline constexpr unsigned debug_monitor = 12;
inline constexpr unsigned pend_sv = 14;
inline constexpr unsigned sys_tick = 15;
inline constexpr unsigned first_irq = 16;
}  // namespace exception

constexpr unsigned irq_count(const Isa& isa) {
  return isa.version == Isa::Version::V6 ? 32 : state::exception_count - exception::first_irq;
}

/// Bits of CCR.
namespace configuration {
inline constexpr uint32_t thread_may_nest = 1 << 0;        ///< NONBASETHRDENA
inline constexpr uint32_t user_may_pend = 1 << 1;          ///< USERSETMPEND
inline constexpr uint32_t traps_misaligned = 1 << 3;       ///< UNALIGN_TRP
inline constexpr uint32_t traps_division = 1 << 4;         ///< DIV_0_TRP
inline constexpr uint32_t ignores_bus_faults = 1 << 8;     ///< BFHFNMIGN
inline constexpr uint32_t aligns_frames = 1 << 9;          ///< STKALIGN
inline constexpr uint32_t ignores_stack_limits = 1 << 10;  ///< STKOFHFNMIGN
}  // namespace configuration

/// Bits of SCR.
namespace system_control {
inline constexpr uint32_t sleeps_on_exit = 1 << 1;
inline constexpr uint32_t sleeps_deeply = 1 << 2;
inline constexpr uint32_t pending_is_event = 1 << 4;
}  // namespace system_control

/// Numbers for `Hart::on_purpose`. Each fault has that of its `machine::Exception`, unless it arises on the
/// way into a handler: a run with only such faults does not count as one that handles exceptions.
namespace purpose {
inline constexpr unsigned derived = 29;
inline constexpr unsigned supervisor_call = 30;
inline constexpr unsigned final_sleep = 31;
static_assert(static_cast<unsigned>(machine::Exception::Unserved) < derived);
}  // namespace purpose

/// What a program can turn on, though it has no effect here.
enum class Unmodelled : uint8_t { ReferenceClock, IgnoredFaults, DebugMonitor };

inline void note_use(Unmodelled feature, machine::Hart& hart) {
  state::unmodelled[static_cast<unsigned>(feature)].set(hart, 1);
}

inline bool is_in_handler(machine::Hart& hart) { return state::exception.get(hart) != 0; }
inline bool is_privileged(machine::Hart& hart) {
  return state::is_thread_unprivileged.get(hart) == 0 || is_in_handler(hart);
}

inline void set_bits(machine::HiddenCell cell, uint64_t mask, uint64_t value, machine::Hart& hart) {
  cell.set(hart, (cell.get(hart) & ~mask) | (value & mask));
}

/// A store to some bytes of a 32-bit register.
struct RegisterWrite {
  uint32_t value = 0;  ///< With zeros in the other bytes.
  uint32_t mask = 0;

  void to(machine::HiddenCell cell, uint32_t writable, machine::Hart& hart) const {
    set_bits(cell, mask & writable, value, hart);
  }
  bool sets(unsigned bit) const { return (value >> bit & 1) != 0; }
};

}  // namespace bec::arm
