#include "arm/system/sys_tick.h"

#include "arm/system/priorities.h"
#include "machine/clock.h"

namespace bec::arm::sys_tick {
namespace {

using machine::Hart;

enum Register : uint32_t { Control = first_register, Reload = Control + 4, Current = Control + 8 };

constexpr uint32_t is_on = 1 << 0;
constexpr uint32_t interrupts = 1 << 1;
constexpr uint32_t uses_processor_clock = 1 << 2;
constexpr uint32_t count_bits = 0xffffff;
/// Of SYST_CALIB: the length of 10 ms is not known.
constexpr uint32_t calibration = 1 << 30;

uint64_t now(Hart& hart) { return machine::clock::since_reset(hart); }

/// Has it count down from `value` at `time`. From zero, it takes one tick to load the reload value.
void start(uint64_t value, uint64_t time, Hart& hart) {
  const uint64_t first = value != 0 ? value : state::tick_reload.get(hart);
  state::tick_value.set(hart, first);
  state::tick_time.set(hart, first == 0 ? 0 : time + first + (value == 0 ? 1 : 0));
}

/// Does what it has done since it was last looked at. The state afterwards does not depend on when that was.
void catch_up(Hart& hart) {
  const uint64_t zero = state::tick_time.get(hart);
  if (zero == 0 || now(hart) < zero) return;
  state::tick_has_counted.set(hart, 1);
  if ((state::tick_control.get(hart) & interrupts) != 0) make_pending(exception::sys_tick, hart);
  start(0, now(hart) - (now(hart) - zero) % (state::tick_reload.get(hart) + 1), hart);
}

uint64_t current(Hart& hart) {
  const uint64_t zero = state::tick_time.get(hart);
  const uint64_t first = state::tick_value.get(hart);
  if (zero == 0) return first;
  return zero - now(hart) > first ? 0 : zero - now(hart);
}

}  // namespace

uint32_t read(uint32_t address, Hart& hart) {
  if (address == Reload) return state::tick_reload.get(hart);
  if (address != Control && address != Current) return calibration;
  catch_up(hart);
  if (address == Current) return current(hart);
  const uint64_t has_counted = state::tick_has_counted.get(hart);
  state::tick_has_counted.set(hart, 0);
  return state::tick_control.get(hart) | has_counted << 16;
}

void write(uint32_t address, RegisterWrite written, Hart& hart) {
  catch_up(hart);
  if (address == Control) written.to(state::tick_control, is_on | interrupts | uses_processor_clock, hart);
  if (address == Reload) written.to(state::tick_reload, count_bits, hart);
  if (address == Current) state::tick_has_counted.set(hart, 0);

  const uint64_t value = address == Current ? 0 : current(hart);
  const uint64_t control = state::tick_control.get(hart);
  if ((control & is_on) == 0) {
    state::tick_value.set(hart, value);
    state::tick_time.set(hart, 0);
  } else if (value == 0 || state::tick_time.get(hart) == 0) {
    start(value, now(hart), hart);
  }
  if ((control & (is_on | uses_processor_clock)) == is_on) note_use(Unmodelled::ReferenceClock, hart);
}

std::optional<uint64_t> update_request(Hart& hart) {
  if ((state::tick_control.get(hart) & interrupts) == 0) return std::nullopt;
  catch_up(hart);
  const uint64_t zero = state::tick_time.get(hart);
  return zero != 0 ? std::optional(zero - now(hart)) : std::nullopt;
}

}  // namespace bec::arm::sys_tick
