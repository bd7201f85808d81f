// Stands in for the hardware: a recorded start-up for the sensor, and standard output for the motor.
#include "board.h"

enum { CONVERSION_TIME = 12, WRITE = 64, EXIT = 93 };

static const uint16_t recorded_speed[TICKS] = {0,    140,  390,  660,  905,  1110, 1270, 1390,
                                               1470, 1520, 1545, 1552, 1548, 1538, 1526, 1516,
                                               1508, 1503, 1500, 1498, 1498, 1499, 1500, 1500};
static volatile uint8_t converter_busy;
static uint8_t duties[TICKS];
static uint32_t now;

static void system_call(long number, long first, const void* second, long third) {
  register long a0 __asm__("a0") = first;
  register const void* a1 __asm__("a1") = second;
  register long a2 __asm__("a2") = third;
  register long a7 __asm__("a7") = number;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
}

int32_t read_speed(void) {
  converter_busy = CONVERSION_TIME;
  while (converter_busy != 0) --converter_busy;
  return recorded_speed[now];
}

void set_duty(uint8_t duty) {
  duties[now] = duty;
  ++now;
}

void safe_state(void) {
  for (;;) system_call(EXIT, 1, 0, 0);
}

void _start(void) {
  regulate(1500, 240);
  system_call(WRITE, 1, duties, sizeof duties);
  system_call(EXIT, 0, 0, 0);
}
