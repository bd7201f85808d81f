// The controller with a spare copy of each value that waits in a register from one tick to the next.
#include "board.h"

typedef struct {
  int32_t value;
  int32_t copy;
} Guarded;

/// Hides a value from the optimiser, which removes all redundancy that it can see.
#define CONCEAL(variable) __asm__ volatile("" : "+r"(variable))

static inline Guarded guard(int32_t value) {
  Guarded guarded = {value, value};
  CONCEAL(guarded.copy);  // Or both share one register.
  return guarded;
}

static inline int32_t checked(Guarded* guarded) {
  CONCEAL(guarded->copy);  // Or the test moves out of the loop.
  int32_t difference = guarded->value ^ guarded->copy;
  CONCEAL(difference);  // Or, once the test has passed, the copy is dropped and later made anew.
  if (difference != 0) safe_state();
  return guarded->value;
}

void regulate(int32_t wanted_speed, int32_t highest_duty) {
  Guarded setpoint = guard(wanted_speed);
  Guarded max_duty = guard(highest_duty);
  Guarded integral = guard(0);
  Guarded ticks_left = guard(TICKS);
  do {
    int32_t speed = read_speed();
    int32_t error = checked(&setpoint) - speed;
    integral = guard(checked(&integral) + error);
    set_duty(clamp(duty_for(error, integral.value), 0, checked(&max_duty)));
    ticks_left = guard(checked(&ticks_left) - 1);
  } while (ticks_left.value != 0);
}
