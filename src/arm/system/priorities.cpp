#include "arm/system/priorities.h"

#include "arm/system/sys_tick.h"
#include "machine/clock.h"

namespace bec::arm {
namespace {

using machine::Hart;

/// Without the lines of the board, which keep their requests until those are taken or cleared.
constexpr ExceptionSet latched{state::pending};

unsigned exception_of(const arch::InterruptLine& line) { return exception::first_irq + line.cause; }

int group_of(int priority, Hart& hart) {
  return priority <= 0 ? priority : priority & -(2 << state::priority_group.get(hart));
}

/// A processor that waits for an interrupt wakes whatever PRIMASK says.
int waking_priority(Hart& hart) {
  if (state::fault_mask.get(hart) != 0) return std::min(-1, active_priority(hart));
  const auto base = static_cast<int>(state::base_priority.get(hart));
  return std::min(base != 0 ? group_of(base, hart) : base_level, active_priority(hart));
}

/// The ticks until an exception that `counts` is pending, or nothing if none ever will be.
template <typename Test>
std::optional<uint64_t> time_until(const Core& core, Hart& hart, Test counts) {
  std::optional<uint64_t> wait = counts(exception::sys_tick) ? sys_tick::update_request(hart) : std::nullopt;
  latched.for_each(hart, [&](unsigned number) {
    if (counts(number)) wait = 0;
  });
  for (const arch::InterruptLine& line : core.lines) {
    if (counts(exception_of(line))) wait = machine::sooner(wait, line.source->time_until_request(hart));
  }
  return wait;
}

std::optional<uint64_t> time_until_preemption(const Core& core, int level, Hart& hart) {
  return time_until(core, hart, [&](unsigned number) { return preempts(number, level, hart); });
}

bool sleep_for(const Core& core, std::optional<uint64_t> wait, Hart& hart) {
  if (!wait) return false;
  if (*wait != 0) machine::clock::sleep(hart, *wait);
  schedule_exception(core, hart);
  return true;
}

}  // namespace

int priority_of(unsigned number, Hart& hart) {
  return number <= exception::hard_fault ? static_cast<int>(number) - 4
                                         : static_cast<int>(state::priorities[number].get(hart));
}

int active_priority(Hart& hart) {
  int level = base_level;
  active_exceptions.for_each(
      hart, [&](unsigned number) { level = std::min(level, group_of(priority_of(number, hart), hart)); });
  return level;
}

int execution_priority(Hart& hart) {
  return std::min(waking_priority(hart), state::priority_mask.get(hart) != 0 ? 0 : base_level);
}

bool preempts(unsigned number, int level, Hart& hart) {
  return enabled_exceptions.has(number, hart) && group_of(priority_of(number, hart), hart) < level;
}

bool is_pending(const Core& core, unsigned number, Hart& hart) {
  return time_until(core, hart, [&](unsigned other) { return other == number; }) == 0;
}

bool is_any_interrupt_pending(const Core& core, Hart& hart) {
  return time_until(core, hart, [](unsigned number) { return number >= exception::first_irq; }) == 0;
}

void make_pending(unsigned number, Hart& hart) {
  if ((state::system_control.get(hart) & system_control::pending_is_event) != 0 && !latched.has(number, hart))
    state::event.set(hart, 1);
  latched.put(number, true, hart);
}

void clear_pending(const Core& core, unsigned number, Hart& hart) {
  if (is_pending(core, number, hart)) make_pending(number, hart);  // It has been an event.
  latched.put(number, false, hart);
  for (const arch::InterruptLine& line : core.lines) {
    if (exception_of(line) == number) line.source->acknowledge(hart);
  }
}

void latch_requests(const Core& core, Hart& hart) {
  sys_tick::update_request(hart);
  for (const arch::InterruptLine& line : core.lines) {
    if (line.source->time_until_request(hart) != 0) continue;
    line.source->acknowledge(hart);
    make_pending(exception_of(line), hart);
  }
}

std::optional<unsigned> next_exception(const Core& core, int level, Hart& hart) {
  std::optional<std::pair<int, unsigned>> best;
  const auto offer = [&](unsigned number) {
    const std::pair rank(priority_of(number, hart), number);
    if (preempts(number, level, hart) && (!best || rank < *best)) best = rank;
  };
  if (preempts(exception::sys_tick, level, hart)) sys_tick::update_request(hart);
  latched.for_each(hart, offer);
  for (const arch::InterruptLine& line : core.lines) {
    if (preempts(exception_of(line), level, hart) && line.source->time_until_request(hart) == 0)
      offer(exception_of(line));
  }
  return best ? std::optional(best->second) : std::nullopt;
}

void schedule_exception(const Core& core, Hart& hart) {
  const std::optional<uint64_t> wait = time_until_preemption(core, execution_priority(hart), hart);
  hart.set_alarm(wait && *wait != 0 ? hart.step() + *wait : wait);
}

bool wait_for_interrupt(const Core& core, Hart& hart) {
  return sleep_for(core, time_until_preemption(core, waking_priority(hart), hart), hart);
}

bool wait_for_event(const Core& core, Hart& hart) {
  const bool wakes_on_pending = (state::system_control.get(hart) & system_control::pending_is_event) != 0;
  if (wakes_on_pending) latch_requests(core, hart);
  if (state::event.get(hart) == 0) {
    const int level = execution_priority(hart);
    const auto wakes = [&](unsigned number) {
      return preempts(number, level, hart) || (wakes_on_pending && !latched.has(number, hart));
    };
    if (!sleep_for(core, time_until(core, hart, wakes), hart)) return false;
    if (wakes_on_pending) latch_requests(core, hart);
  }
  state::event.set(hart, 0);
  return true;
}

}  // namespace bec::arm
