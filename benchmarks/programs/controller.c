// A periodic program of any length: each call of `control_step` takes the median of a noisy sensor's readings
// and steers a simulated motor with a PID controller. `result` is the state to observe.
#include "workload.h"

#ifndef PERIODS
#define PERIODS 1000
#endif

enum { readings = 7, drive_limit = 4000, integral_limit = 60000 };

INPUT uint32_t periods = PERIODS;
OUTPUT struct {
  int32_t speed, drive, integral, error;
} result;

static int32_t clamp(int32_t value, int32_t limit) {
  return value > limit ? limit : value < -limit ? -limit : value;
}

static int32_t measure_speed(uint32_t period) {
  int32_t sorted[readings];
  for (unsigned count = 0; count < readings; ++count) {
    const int32_t reading = result.speed + (int32_t)(NOISE(period * readings + count) >> 27) - 16;
    unsigned place = count;
    for (; place > 0 && sorted[place - 1] > reading; --place) sorted[place] = sorted[place - 1];
    sorted[place] = reading;
  }
  return sorted[readings / 2];
}

__attribute__((noinline)) void control_step(uint32_t period) {
  const int32_t error = (period / 64 % 2 ? 500 : 2000) - measure_speed(period);
  result.integral = clamp(result.integral + error, integral_limit);
  result.drive = clamp((24 * error + 2 * result.integral + 8 * (error - result.error)) >> 4, drive_limit);
  result.error = error;
  result.speed += (result.drive - result.speed) >> 3;
}

int main(void) {
  for (uint32_t period = 0; period < periods; ++period) control_step(period);
  return 0;
}
