// The registers of an invented microcontroller, laid out as vendors' headers do it.
#pragma once

#include <stdint.h>

typedef struct {
  volatile uint32_t control, configuration, gates;
} Clocks;

typedef struct {
  volatile uint32_t control, status, data;
} Converter;

typedef struct {
  volatile uint32_t control, status, reload, compare;
} Timer;

#define CLOCKS ((Clocks*)0x40021000)
#define CRYSTAL_ON (1u << 16)
#define CRYSTAL_STABLE (1u << 17)
#define PLL_ON (1u << 24)
#define PLL_LOCKED (1u << 25)
#define CLOCK_CHOICE 3u
#define CHOOSE_PLL 2u
#define CLOCK_IN_USE (3u << 2)
#define PLL_IN_USE (2u << 2)

#define ADC ((Converter*)0x40012400)
#define ADC_ON 1u
#define ADC_CALIBRATE (1u << 2)  // The hardware clears it when it is done.
#define ADC_START (1u << 22)
#define ADC_DONE (1u << 1)

#define TICKER ((Timer*)0x40000000)
#define PWM ((Timer*)0x40000400)
#define TIMER_ON 1u
#define TIMER_EXPIRED 1u

/// A routine of the boot ROM.
void rom_delay_us(uint32_t microseconds);

void system_init(void);
_Noreturn void error_handler(void);
