// Exceptions and interrupts, all taken in machine mode.
#include <array>

#include "bits/word.h"
#include "riscv/pmp.h"
#include "riscv/processor.h"

namespace bec::riscv {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

constexpr std::array<std::pair<Exception, Cause>, 11> causes = {{
    {Exception::FetchFault, Cause::FetchFault},
    {Exception::MisalignedJump, Cause::MisalignedJump},
    {Exception::IllegalInstruction, Cause::IllegalInstruction},
    {Exception::Breakpoint, Cause::Breakpoint},
    {Exception::LoadFault, Cause::LoadFault},
    {Exception::MisalignedLoad, Cause::MisalignedLoad},
    {Exception::StoreFault, Cause::StoreFault},
    {Exception::MisalignedStore, Cause::MisalignedStore},
    {Exception::FetchDenied, Cause::FetchFault},
    {Exception::LoadDenied, Cause::LoadFault},
    {Exception::StoreDenied, Cause::StoreFault},
}};

constexpr uint64_t vector_mode = 3;

void enter_trap(uint64_t cause, uint64_t value, uint64_t pc, Hart& hart) {
  const uint64_t before = state::status.get(hart);
  const bool were_on = (before & status::interrupts_on) != 0;
  const bool was_in_user_mode = state::in_user_mode.get(hart) != 0;
  state::status.set(hart, (before & status::borrows_mode) | (were_on ? status::interrupts_were_on : 0) |
                              (was_in_user_mode ? 0 : status::was_in_machine_mode));
  state::in_user_mode.set(hart, 0);
  pmp::follow_mode(hart);
  state::trap_pc.set(hart, pc);
  state::trap_cause.set(hart, cause);
  state::trap_value.set(hart, value);
  state::reservation.set(hart, 0);
  hart.set_alarm(std::nullopt);
}

/// The interrupts that would be taken if they were pending.
uint64_t accepted_interrupts(Hart& hart) {
  return interrupts_are_on(hart) ? state::enabled_interrupts.get(hart) : 0;
}

std::optional<uint64_t> time_until_clint(uint64_t interrupts, Hart& hart) {
  if ((interrupts & interrupt::software) != 0 && state::software_interrupt.get(hart) != 0) return 0;
  if ((interrupts & interrupt::timer) == 0 || state::has_timer.get(hart) == 0) return std::nullopt;
  const uint64_t now = machine::clock::now(hart);
  const uint64_t due = state::timer_compare.get(hart);
  // Programs stop the timer with a time that is centuries away.
  constexpr uint64_t never = uint64_t{1} << 56;
  if (due > now && due - now >= never) return std::nullopt;
  return due > now ? due - now : 0;
}

/// The ticks until one of these interrupts is pending, or nothing if none ever will be.
std::optional<uint64_t> time_until(const Core& core, uint64_t interrupts, Hart& hart) {
  std::optional<uint64_t> wait = time_until_clint(interrupts, hart);
  for (const arch::InterruptLine& line : core.lines) {
    if ((interrupts >> line.cause & 1) != 0)
      wait = machine::sooner(wait, line.source->time_until_request(hart));
  }
  return wait;
}

uint64_t pending_among(const Core& core, uint64_t interrupts, Hart& hart) {
  uint64_t pending = 0;
  for (const uint64_t source : {interrupt::software, interrupt::timer}) {
    if (time_until_clint(source & interrupts, hart) == 0) pending |= source;
  }
  for (const arch::InterruptLine& line : core.lines) {
    if ((interrupts >> line.cause & 1) != 0 && line.source->time_until_request(hart) == 0) {
      pending |= bits::bit(line.cause);
    }
  }
  return pending;
}

/// The ISA orders the standard ones. Local ones come before them, the highest first, as on most cores.
unsigned most_urgent(uint64_t interrupts) {
  const bool highest_wins = (interrupts & (interrupt::local | interrupt::external)) != 0;
  return highest_wins ? std::bit_width(interrupts) - 1 : std::countr_zero(interrupts);
}

}  // namespace

std::optional<Cause> cause_of(Exception exception) {
  const auto* found = std::ranges::find(causes, exception, &std::pair<Exception, Cause>::first);
  return found == causes.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Effect> latest_fault(Hart& hart) {
  for (const auto& [exception, cause] : causes) {
    if (cause != Cause::Breakpoint && state::trap_cause.get(hart) == static_cast<uint64_t>(cause) &&
        machine::is_denial(exception) == (state::was_denied.get(hart) != 0)) {
      return Effect::raises(exception, state::trap_value.get(hart));
    }
  }
  return std::nullopt;
}

std::optional<uint64_t> take_exception(Cause cause, uint64_t value, uint64_t pc, Hart& hart) {
  const uint64_t handler = state::trap_vector.get(hart) & ~vector_mode;
  // A handler whose first instruction traps would do so for ever.
  const bool is_stuck = handler == pc && state::in_user_mode.get(hart) == 0;
  if (handler == 0 || is_stuck || !hart.on_purpose(static_cast<unsigned>(cause))) return std::nullopt;
  enter_trap(static_cast<uint64_t>(cause), value, pc, hart);
  return handler;
}

uint64_t take_interrupt(const Core& core, uint64_t pc, Hart& hart) {
  const uint64_t due = pending_among(core, accepted_interrupts(hart), hart);
  if (due == 0) {
    schedule_interrupt(core, hart);
    return pc;
  }
  const unsigned number = most_urgent(due);
  acknowledge_interrupts(core, bits::bit(number), hart);
  const unsigned width = hart.target().width;
  enter_trap(bits::bit(width - 1) | number, 0, pc, hart);
  const uint64_t vector = state::trap_vector.get(hart);
  return bits::truncate((vector & ~vector_mode) + ((vector & vector_mode) != 0 ? 4 * number : 0), width);
}

Effect return_from_trap(const Core& core, Hart& hart) {
  if (state::in_user_mode.get(hart) != 0) return Effect::raises(Exception::IllegalInstruction);
  const uint64_t before = state::status.get(hart);
  const bool goes_to_user_mode = (before & status::was_in_machine_mode) == 0;
  state::status.set(hart, status::interrupts_were_on |
                              (goes_to_user_mode ? 0 : before & status::borrows_mode) |
                              ((before & status::interrupts_were_on) != 0 ? status::interrupts_on : 0));
  state::in_user_mode.set(hart, goes_to_user_mode);
  pmp::follow_mode(hart);
  state::reservation.set(hart, 0);
  schedule_interrupt(core, hart);
  return Effect::proceeds(state::trap_pc.get(hart));
}

void schedule_interrupt(const Core& core, Hart& hart) {
  const std::optional<uint64_t> wait = time_until(core, accepted_interrupts(hart), hart);
  hart.set_alarm(wait ? std::optional(hart.step() + *wait) : std::nullopt);
}

bool wait_for_interrupt(const Core& core, Hart& hart) {
  const std::optional<uint64_t> wait = time_until(core, state::enabled_interrupts.get(hart), hart);
  if (!wait) return false;
  if (*wait > 1) machine::clock::sleep(hart, *wait - 1);
  schedule_interrupt(core, hart);
  return true;
}

uint64_t pending_interrupts(const Core& core, Hart& hart) { return pending_among(core, ~uint64_t{0}, hart); }

void acknowledge_interrupts(const Core& core, uint64_t interrupts, Hart& hart) {
  for (const arch::InterruptLine& line : core.lines) {
    if ((interrupts >> line.cause & 1) != 0) line.source->acknowledge(hart);
  }
}

bool interrupts_are_on(Hart& hart) {
  return (state::status.get(hart) & status::interrupts_on) != 0 || state::in_user_mode.get(hart) != 0;
}

}  // namespace bec::riscv
