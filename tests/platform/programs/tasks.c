// Two tasks that the timer switches between. Each result is right only if no switch loses a register.
#include "virt.h"

#ifndef SLICE
#define SLICE 150
#endif
#if __riscv_xlen == 32
#define EACH(access) \
  ".irp n, 1,5,6,7,8,9,10,11,12,13,14,15,16,17,28,29,30,31; " #access "w x\\n, 4*\\n(sp); .endr;"
#else
#define EACH(access) \
  ".irp n, 1,5,6,7,8,9,10,11,12,13,14,15,16,17,28,29,30,31; " #access "d x\\n, 8*\\n(sp); .endr;"
#endif

// A frame holds the registers that the tasks use, by number, and the place to resume at in that of x0.
static uintptr_t second_stack[128] __attribute__((aligned(16)));
static uintptr_t* waiting;
static volatile unsigned switches, second_result;

uintptr_t* switch_tasks(uintptr_t* frame) {
  uintptr_t* next = waiting;
  waiting = frame;
  frame[0] = READ(mepc);
  CHANGE(csrw, mepc, next[0]);
  ++switches;
  TIME_COMPARE = TIME + SLICE;
  return next;
}

void on_timer(void);
__asm__(".text; .balign 4; on_timer: addi sp, sp, -256;" EACH(
    s) "mv a0, sp; call switch_tasks; mv sp, a0;" EACH(l) "addi sp, sp, 256; mret");

__attribute__((noinline)) static unsigned work(unsigned state) {
  for (int round = 0; round < 40; ++round) state = state * 1103515245 + 12345 + (state >> 9);
  return state;
}

static void second_task(void) {
  second_result = work(2);
  for (;;) {
  }
}

int main(void) {
  waiting = second_stack + 128 - 256 / sizeof(uintptr_t);
  waiting[0] = (uintptr_t)second_task;
  CHANGE(csrw, mtvec, on_timer);
  TIME_COMPARE = TIME + SLICE;
  CHANGE(csrw, mie, 0x80);
#ifdef IN_TURN  // The same work, without the timer.
  second_result = work(2);
  switches = 2;
#else
  CHANGE(csrs, mstatus, 8);
#endif
  const unsigned first_result = work(1);
  while (second_result == 0) {
  }
  CHANGE(csrc, mstatus, 8);
  show(first_result);
  show(second_result);
  finish(switches >= 2 ? 0 : 1);
}
