// Two tasks that SysTick and PendSV switch between. One computes with floats. With COOPERATIVE they yield.
#include "system.h"

#ifndef ROUNDS
#define ROUNDS 12
#endif

enum { stack_words = 96 };
static uint32_t stacks[2][stack_words] __attribute__((aligned(8)));
static uint32_t* saved[2];
static volatile uint32_t results[2], switches, current = 1;

uint32_t* switch_task(uint32_t* stack) {
  if (switches++ != 0) saved[current] = stack;
  return saved[current ^= 1];
}

__attribute__((naked)) void on_pend_sv(void) {
  ASM("mrs r0, psp\n"
#ifdef __ARM_FP
      "tst lr, #16; it eq; vstmdbeq r0!, {s16-s31}\n"
#endif
      "subs r0, #36; mov r1, r0; mov r3, lr; stm r1!, {r3-r7}\n"
      "mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11; stm r1!, {r4-r7}\n"
      "bl switch_task\n"
      "mov r1, r0; adds r0, #20; ldm r0!, {r4-r7}; mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7\n"
      "ldm r1!, {r3-r7}\n"
#ifdef __ARM_FP
      "tst r3, #16; it eq; vldmiaeq r0!, {s16-s31}\n"
#endif
      "msr psp, r0; bx r3");
}

void on_tick(void) { ICSR = PEND_SV; }
void on_svc(void) { ICSR = PEND_SV; }
static void yield(void) { ASM("svc 0" :: : "memory"); }

static void pause(uint32_t round) {
#ifdef COOPERATIVE
  if (round % 4 == 0) yield();
#endif
}

static void mix(void) {
  uint32_t value = 1;
#pragma nounroll
  for (volatile uint32_t round = 0; round < ROUNDS; ++round) {
    value = (value & 4) != 0 ? value * 33 + round : value ^ (value << 7) ^ 4;
    pause(round);
  }
  results[0] = value | 1;
  while (results[1] == 0) yield();
  show("integers", results[0]);
  show("floats", results[1]);
  show("switched", switches > 3);
  finish();
}

static void integrate(void) {
#ifdef __ARM_FP
  float sum = 0.5f;
#else
  uint32_t sum = 5;
#endif
#pragma nounroll
  for (volatile uint32_t round = 0; round < ROUNDS; ++round) {
    sum = sum * 3 / 2 + round;
    pause(round);
  }
  results[1] = (uint32_t)sum | 1;
  for (;;) yield();
}

static void prepare(int task, void (*function)(void)) {
  uint32_t* frame = stacks[task] + stack_words - 8;
  frame[6] = (uint32_t)function & ~1u;
  frame[7] = 1 << 24;
  saved[task] = frame - 9;
  *saved[task] = 0xfffffffd;
}

int main(void) {
  CPACR = 0xf << 20;
  SHPR3 = 0x80c00000;
  prepare(0, mix);
  prepare(1, integrate);
  WRITE(psp, stacks[1] + 32);
#ifndef COOPERATIVE
  SYST_RVR = PERIOD;
  SYST_CVR = 0;
  SYST_CSR = 7;
#endif
  yield();
  return 1;
}
