// A car's window lift, as code generators write statecharts: every input, state and output is a byte in
// memory.
#include "workload.h"

enum { resting, opening, closing, backing_off, state_count };
enum { fully_open = 12, back_off_ticks = 3 };

INPUT uint8_t switches[] = {TABLE_1024(NOISE_BYTE, 0)};
INPUT size_t tick_count = 720;
OUTPUT struct {
  uint16_t ticks_in[state_count], motor_ticks, lamp_ticks, positions;
} result;

uint8_t wants_open, wants_closed, is_locked, is_pinched;
uint8_t state, timer, position;
uint8_t motor_opens, motor_closes, lamp;

__attribute__((noinline)) static void read_switches(uint8_t bits) {
  wants_open = (bits & 0x03) == 0x03;
  wants_closed = (bits & 0x0c) == 0x0c;
  is_locked = (bits & 0x31) == 0x30;
  is_pinched = (bits & 0xc2) == 0xc0;
}

__attribute__((noinline)) static void take_transition(void) {
  switch (state) {
    case resting:
      if (is_locked) break;
      if (wants_open && position < fully_open)
        state = opening;
      else if (wants_closed && position > 0)
        state = closing;
      break;
    case opening:
      if (wants_closed || position == fully_open) state = resting;
      break;
    case closing:
      if (is_pinched)
        state = backing_off, timer = back_off_ticks;
      else if (wants_open || position == 0)
        state = resting;
      break;
    case backing_off:
      if (--timer == 0 || position == fully_open) state = resting;
      break;
  }
}

__attribute__((noinline)) static void drive(void) {
  motor_opens = (state == opening || state == backing_off) && position < fully_open;
  motor_closes = state == closing;
  lamp = state == backing_off ? !lamp : is_locked;
  if (motor_opens) ++position;
  if (motor_closes) --position;
}

int main(void) {
  for (size_t tick = 0; tick < tick_count; ++tick) {
    read_switches(switches[tick]);
    take_transition();
    drive();
    ++result.ticks_in[state];
    result.motor_ticks += motor_opens | motor_closes;
    result.lamp_ticks += lamp;
    result.positions += position;
  }
  return 0;
}
