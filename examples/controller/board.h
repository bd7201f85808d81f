// A pump's speed controller, and the board that it runs on.
#pragma once

#include <stdint.h>

enum { TICKS = 24 };

/// The pump's speed in this tick, in revolutions a minute.
int32_t read_speed(void);

/// Drives the motor until the next tick. What is passed here is the program's output.
void set_duty(uint8_t duty);

/// Switches the pump off for good. Name it to bec with `--detect safe_state`.
_Noreturn void safe_state(void);

/// Holds the pump at `setpoint` for TICKS ticks, with no more than `max_duty`.
void regulate(int32_t setpoint, int32_t max_duty);

static inline int32_t clamp(int32_t value, int32_t low, int32_t high) {
  if (value < low) return low;
  return value > high ? high : value;
}

/// The control law: proportional and integral.
static inline int32_t duty_for(int32_t error, int32_t integral) { return (4 * error + integral) >> 5; }
