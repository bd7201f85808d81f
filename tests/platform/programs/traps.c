// Raises each exception and interrupt on purpose, and prints what its handler saw.
#include "virt.h"

static volatile uintptr_t cause, value, status;

__attribute__((interrupt("machine"), aligned(4))) static void handle(void) {
  cause = READ(mcause);
  value = READ(mtval);
  status = READ(mstatus) & 0x1888;
  if ((intptr_t)cause < 0) {
    SOFTWARE_INTERRUPT = 0;
    TIME_COMPARE = -1;
  } else {
    CHANGE(csrw, mepc, READ(mepc) + 4);
    CHANGE(csrs, mstatus, 0x1800);  // Back to machine mode, also from user mode.
  }
}

#define TRY(code) __asm__ volatile(".option push; .option norvc;" code "; .option pop" : : : "t0", "memory")

__attribute__((noinline)) static void report(void) {
  show(cause << 8 | status >> 8);
  show(status & 0xff);
  cause = 0;
}

int main(void) {
  CHANGE(csrw, mtvec, handle);
  CHANGE(csrw, pmpaddr0, -1);
  CHANGE(csrw, pmpcfg0, 0x1f);
  TRY("ecall");
  report();
  TRY("ebreak");
  report();
  TRY("csrw mhartid, t0");
  report();
  TRY("lw t0, 0x24(zero)");
  show(value);
  report();
  TRY("sw t0, 0x28(zero)");
  show(value);
  report();
  TRY("la t0, 1f; csrw mepc, t0; li t0, 0x1800; csrc mstatus, t0; mret; 1: ecall");
  report();
  TRY("la t0, 1f; csrw mepc, t0; li t0, 0x1800; csrc mstatus, t0; mret; 1: csrr t0, mscratch");
  report();
#ifdef __riscv_flen
  TRY("li t0, 0x6000; csrc mstatus, t0; fmv.x.w t0, f0; li t0, 0x2000; csrs mstatus, t0");
  report();
  show(READ(mstatus) >> 13 & 3);
  TRY("fsrmi 5; fadd.s f0, f0, f0");
  report();
  show(READ(mstatus) >> 13 & 3);
#endif

  TIME_COMPARE = -1;
  CHANGE(csrw, mie, 0x88);
  CHANGE(csrc, mstatus, 8);
  SOFTWARE_INTERRUPT = 1;
  show(READ(mip));
  CHANGE(csrs, mstatus, 8);
  while (cause == 0) {
  }
  report();
  const uint64_t due = TIME + 100000;
  TIME_COMPARE = due;
  while (cause == 0) __asm__ volatile("wfi");
  report();
  finish(TIME >= due ? 9 : 1);
}
