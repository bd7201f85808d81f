// Starts as vendors' firmware does: clocks, a delay on SysTick, a peripheral's interrupt, and a main loop.
#include "system.h"

#define CLOCK_CONTROL REGISTER(0x40023800)
#define CLOCK_SOURCE REGISTER(0x40023808)
#define LEVEL REGISTER(0x40012000)
#define PORT REGISTER(0x40020014)

static volatile uint32_t ticks, samples;

void on_tick(void) { ++ticks; }
void on_irq(void) { ++samples; }
void on_fault(void) {
  for (;;) {
  }
}

__attribute__((noinline)) void give_up(void) {
  AIRCR = 0x05fa0004;
  for (;;) {
  }
}

__attribute__((noinline)) void control_step(void) { PORT = samples; }

int main(void) {
  SYST_RVR = 999;
  SYST_CSR = 7;
  CLOCK_CONTROL |= 1 << 16;
  for (const uint32_t start = ticks; (CLOCK_CONTROL & 1 << 17) == 0;) {
    if (ticks - start > 100) give_up();
  }
  CLOCK_SOURCE |= 2;
  while ((CLOCK_SOURCE & 12) != 8) {
  }
#if __ARM_ARCH == 7
  while (REGISTER(0x42000000 + 0x23800 * 32 + 25 * 4) == 0) {
  }
#endif
  while ((LEVEL & 0xff) <= 40) {
  }
  NVIC_ISER(0) = 1 << 18;
  for (uint32_t seen = 0;; seen = samples) {
    while (samples == seen) ASM("wfi");
    control_step();
  }
}
