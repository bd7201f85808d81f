// Holds a heater at its temperature, with a PI controller that runs once for each tick of a timer.
#include "chip.h"

enum { Setpoint = 600, FullPower = 4095 };

static volatile uint32_t ticks;
static int32_t integral;

__attribute__((interrupt)) void timer_handler(void) {
  if ((TICKER->status & TIMER_EXPIRED) == 0) return;
  TICKER->status = 0;
  ++ticks;
}

static void start_peripherals(void) {
  ADC->control = ADC_ON;
  rom_delay_us(20);
  ADC->control |= ADC_CALIBRATE;
  while (ADC->control & ADC_CALIBRATE) continue;

  PWM->reload = FullPower;
  PWM->control = TIMER_ON;
  TICKER->reload = 48000;
  TICKER->control = TIMER_ON;
  __asm__ volatile("csrs mie, %0; csrsi mstatus, 8" : : "r"(1 << 7));
}

static int32_t read_temperature(void) {
  ADC->control |= ADC_START;
  while ((ADC->status & ADC_DONE) == 0) continue;
  return ADC->data & 0xfff;
}

__attribute__((noinline)) void regulate(void) {
  const int32_t error = Setpoint - read_temperature();
  integral += error;
  const int32_t power = 3 * error + integral / 8;
  PWM->compare = power < 0 ? 0 : power > FullPower ? FullPower : power;
}

int main(void) {
  start_peripherals();
  for (uint32_t handled = 0;; ++handled) {
    while (ticks == handled) __asm__ volatile("wfi");
    regulate();
  }
}
