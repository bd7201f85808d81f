// A vector table, output by semihosting, and the system's registers. Handlers that a program lacks stay 0.
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t*)(address))
#define SYST_CSR REGISTER(0xe000e010)
#define SYST_RVR REGISTER(0xe000e014)
#define SYST_CVR REGISTER(0xe000e018)
#define NVIC_ISER(word) REGISTER(0xe000e100 + 4 * (word))
#define NVIC_ICER(word) REGISTER(0xe000e180 + 4 * (word))
#define NVIC_ISPR(word) REGISTER(0xe000e200 + 4 * (word))
#define NVIC_ICPR(word) REGISTER(0xe000e280 + 4 * (word))
#define NVIC_IABR(word) REGISTER(0xe000e300 + 4 * (word))
#define NVIC_IPR(word) REGISTER(0xe000e400 + 4 * (word))
#define ICSR REGISTER(0xe000ed04)
#define VTOR REGISTER(0xe000ed08)
#define AIRCR REGISTER(0xe000ed0c)
#define SCR REGISTER(0xe000ed10)
#define CCR REGISTER(0xe000ed14)
#define SHPR2 REGISTER(0xe000ed1c)
#define SHPR3 REGISTER(0xe000ed20)
#define SHCSR REGISTER(0xe000ed24)
#define CFSR REGISTER(0xe000ed28)
#define HFSR REGISTER(0xe000ed2c)
#define BFAR REGISTER(0xe000ed38)
#define CPACR REGISTER(0xe000ed88)
#define FPCCR REGISTER(0xe000ef34)
#define FPCAR REGISTER(0xe000ef38)

#define PEND_SV (1u << 28)
#define IS_MAINLINE (__ARM_ARCH_ISA_THUMB == 2)
#define ASM(...) __asm__ volatile(".syntax unified\n" __VA_ARGS__)
#define SYNC() ASM("dsb; isb" :: : "memory")
#define READ(name)                       \
  ({                                     \
    uint32_t value;                      \
    ASM("mrs %0, " #name : "=r"(value)); \
    value;                               \
  })
#define WRITE(name, value) ASM("msr " #name ", %0; isb" ::"r"(value) : "memory")

static inline void semihost(uint32_t request, const void* parameter) {
  register uint32_t r0 __asm__("r0") = request;
  register const void* r1 __asm__("r1") = parameter;
  ASM("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

__attribute__((noinline, unused)) static void show(const char* name, uint32_t value) {
  char digits[11];
  digits[0] = ' ';
  for (int index = 8; index != 0; --index, value >>= 4) digits[index] = "0123456789abcdef"[value & 15];
  digits[9] = '\n';
  digits[10] = 0;
  semihost(4, name);
  semihost(4, digits);
}

static inline void finish(void) { semihost(0x18, (void*)0x20026); }

int main(void);
void _start(void) {
  main();
  finish();
}

#define WEAK __attribute__((weak))
WEAK void on_nmi(void), on_fault(void), on_svc(void), on_pend_sv(void), on_tick(void), on_irq(void);
extern char stack_end[];

__attribute__((section(".vectors"), used))
const void* const vectors[128] = {stack_end,     _start,
                                  on_nmi,        [3 ... 6] = on_fault,
                                  [11] = on_svc, [14] = on_pend_sv,
                                  on_tick,       [16 ... 127] = on_irq};
