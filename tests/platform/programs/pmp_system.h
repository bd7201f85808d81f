// What isolated_tasks.c needs of a RISC-V hart.
#include "virt.h"

/// The code's page stays executable.
static inline void confine_to(void* memory, uintptr_t size) {
  CHANGE(csrw, pmpaddr0, (0x80000000 + 4096 / 2 - 1) / 4);
  CHANGE(csrw, pmpaddr1, ((uintptr_t)memory + size / 2 - 1) / 4);
  CHANGE(csrw, pmpcfg0, 0x1b1c);
}

static inline void yield(void) { __asm__ volatile("ecall" : : : "memory"); }

/// Returns when the function yields. That must leave the saved registers alone.
__attribute__((naked, noipa)) static void run_unprivileged(void (*function)(void*), void* argument,
                                                           void* stack) {
  __asm__(
      "la t0, 1f; csrw mtvec, t0; csrw mepc, a0; li t0, 0x1800; csrc mstatus, t0\n"
      "csrw mscratch, sp; mv a0, a1; mv sp, a2; mret\n"
      ".balign 4; 1: csrr sp, mscratch; ret");
}
