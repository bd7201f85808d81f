// The MPU of any Cortex-M, and what isolated_tasks.c needs of the processor.
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t*)(address))
#define VTOR REGISTER(0xe000ed08)
#define MPU_CTRL REGISTER(0xe000ed94)
#define MPU_RNR REGISTER(0xe000ed98)
#define MPU_RBAR REGISTER(0xe000ed9c)
#define MPU_EXTENT REGISTER(0xe000eda0)  // MPU_RASR or MPU_RLAR

#ifndef OUTPUT_WORDS
#define OUTPUT_WORDS 1
#endif
__attribute__((used, section(".bss.result"))) uint32_t result[OUTPUT_WORDS];

static inline void show(uint32_t word) {
  static int count;
  result[count++] = word;
}

static inline void finish(unsigned status) { MPU_CTRL = 0; }

/// Gives code or data to all.
static inline void set_region(int number, uint32_t address, uint32_t size, int is_code) {
#if __ARM_ARCH >= 8
  MPU_RNR = number;
  MPU_RBAR = address | (is_code ? 6 : 3);
  MPU_EXTENT = (address + size - 32) | 1;
#else
  MPU_RBAR = address | 0x10 | number;
  MPU_EXTENT = (is_code ? 0x06000000 : 0x13000000) | (__builtin_ctz(size) - 1) << 1 | 1;
#endif
}

static inline void confine_to(void* memory, uint32_t size) {
  set_region(0, 0, 0x40000, 1);
  set_region(1, (uint32_t)memory, size, 0);
  MPU_CTRL = 5;
}

static inline void yield(void) { __asm__ volatile("svc 0" : : : "memory"); }

static void restore_privilege(void) { __asm__ volatile("msr control, %0" : : "r"(0)); }

__attribute__((naked)) static void call_on_stack(void (*function)(void*), void* argument, void* stack) {
  __asm__(
      "push {r4, lr}; msr psp, r2; movs r2, #3; msr control, r2; isb; mov r2, r0; mov r0, r1; blx r2\n"
      "movs r2, #0; msr control, r2; isb; pop {r4, pc}");
}

/// The function must yield before it returns.
static inline void run_unprivileged(void (*function)(void*), void* argument, void* stack) {
  static _Alignas(256) void (*const vectors[16])(void) = {[11] = restore_privilege};
  VTOR = (uint32_t)vectors;
  call_on_stack(function, argument, stack);
}
