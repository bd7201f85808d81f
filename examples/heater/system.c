// Switches the core from its internal oscillator to the PLL.
#include "chip.h"

__attribute__((noinline)) void error_handler(void) {
  PWM->compare = 0;
  for (;;) continue;
}

static void choose_clock(uint32_t choice, uint32_t in_use) {
  CLOCKS->configuration = (CLOCKS->configuration & ~CLOCK_CHOICE) | choice;
  while ((CLOCKS->configuration & CLOCK_IN_USE) != in_use) continue;
}

void system_init(void) {
  choose_clock(0, 0);
  CLOCKS->control |= CRYSTAL_ON;
  for (uint32_t patience = 0x5000; (CLOCKS->control & CRYSTAL_STABLE) == 0; --patience) {
    if (patience == 0) error_handler();
  }
  CLOCKS->control |= PLL_ON;
  while ((CLOCKS->control & PLL_LOCKED) == 0) continue;
  choose_clock(CHOOSE_PLL, PLL_IN_USE);
  CLOCKS->gates = ~0u;
}
