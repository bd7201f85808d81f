#pragma once

#include "arm/system/core.h"

/// Which exceptions are enabled, pending and active, and which of them is to be taken when. A lower priority
/// is more urgent.
namespace bec::arm {

/// One of the sets in `state`.
struct ExceptionSet {
  machine::HiddenCell first;

  bool has(unsigned number, machine::Hart& hart) const {
    return number < state::exception_count && (first[number / 64].get(hart) >> number % 64 & 1) != 0;
  }
  void put(unsigned number, bool is_member, machine::Hart& hart) const {
    set_bits(first[number / 64], bits::bit(number % 64), is_member ? ~uint64_t{0} : 0, hart);
  }
  template <typename Visit>
  void for_each(machine::Hart& hart, Visit&& visit) const {
    for (unsigned cell = 0; cell < state::set_size; ++cell)
      bits::for_each_bit(first[cell].get(hart), [&](unsigned bit) { visit(64 * cell + bit); });
  }
  unsigned count(machine::Hart& hart) const {
    unsigned members = 0;
    for_each(hart, [&](unsigned) { ++members; });
    return members;
  }
};
inline constexpr ExceptionSet enabled_exceptions{state::enabled};
inline constexpr ExceptionSet active_exceptions{state::active};

/// That of thread mode, which every exception preempts.
inline constexpr int base_level = 256;

/// The bits that a priority has.
constexpr uint8_t priority_bits(const Isa& isa) { return isa.is_mainline() ? 0xff : 0xc0; }

int priority_of(unsigned number, machine::Hart& hart);
/// That of the active exceptions alone.
int active_priority(machine::Hart& hart);
/// With BASEPRI, PRIMASK and FAULTMASK.
int execution_priority(machine::Hart& hart);
/// Whether it is enabled, and its group is more urgent than `level`.
bool preempts(unsigned number, int level, machine::Hart& hart);

bool is_pending(const Core& core, unsigned number, machine::Hart& hart);
/// Of the IRQs, enabled or not.
bool is_any_interrupt_pending(const Core& core, machine::Hart& hart);
void make_pending(unsigned number, machine::Hart& hart);
void clear_pending(const Core& core, unsigned number, machine::Hart& hart);
/// Moves the requests that the board's lines have made so far into the pending set.
void latch_requests(const Core& core, machine::Hart& hart);

/// The most urgent exception that is pending and preempts `level`.
std::optional<unsigned> next_exception(const Core& core, int level, machine::Hart& hart);

/// Sets the alarm for the next exception. To be called after any change to what that depends on. It reads the
/// clock only if a timer or a line of the board can preempt.
void schedule_exception(const Core& core, machine::Hart& hart);

/// These let time pass until the processor wakes. They return false if it never will.
bool wait_for_interrupt(const Core& core, machine::Hart& hart);
bool wait_for_event(const Core& core, machine::Hart& hart);

}  // namespace bec::arm
