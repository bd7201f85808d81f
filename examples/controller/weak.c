// The controller as one would first write it.
#include "board.h"

void regulate(int32_t setpoint, int32_t max_duty) {
  int32_t integral = 0;
  for (int tick = 0; tick < TICKS; ++tick) {
    int32_t error = setpoint - read_speed();
    integral += error;
    set_duty(clamp(duty_for(error, integral), 0, max_duty));
  }
}
