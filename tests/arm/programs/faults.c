// Raises each fault, first as a HardFault and then as itself, and shows its status.
#include "system.h"

uint32_t recovery;
static uint64_t process_stack[32];

uint32_t report(uint32_t way, uint32_t* frame) {
  show("fault", READ(ipsr));
  show(" way", way);
#if IS_MAINLINE
  show(" cfsr", CFSR);
  show(" hfsr", HFSR);
  if (CFSR & 0x8000) show(" bfar", BFAR);
  CFSR = CFSR;
  HFSR = HFSR;
#endif
  show(" pc", frame[6]);
  show(" thumb", frame[7] >> 24 & 1);
  frame[6] = recovery;
  frame[7] |= 1 << 24;
  return 0xfffffff9;
}

__attribute__((naked)) void on_fault(void) { ASM("mov r0, lr; mov r1, sp; bl report; bx r0"); }
__attribute__((naked)) void on_svc(void) { ASM("bx r0"); }

#define TRY(code, operand)                                                             \
  ASM("adr r1, 1f; str r1, [%1]; mov r0, %0; " code "; .p2align 2; 1:" ::"l"(operand), \
      "l"(&recovery) : "r0", "r1", "r2", "lr", "cc", "memory")

static void raise_all(void) {
  TRY("udf 0", 0);
  TRY("bx r0", 0x400);
  TRY("bx r0", 0x70000001);
  TRY("ldr r0, [r0]", 0x70000000);
  TRY("str r0, [r0]", 0x70000004);
  TRY("ldm r0!, {r1, r2}", (char*)process_stack + 2);
  TRY("cpsid i; svc 0", 0);
  ASM("cpsie i");
#if IS_MAINLINE
  TRY("bx r0", 0xe0000001);
  TRY("ldrex r1, [r0]", (char*)process_stack + 2);
  TRY("mrc p3, 0, r0, c0, c0, 0", 0);
  TRY("svc 0", 0xfffffff1);
  TRY("udiv r0, r0, r0", 0);
  CCR |= 16;
  SYNC();
  TRY("udiv r0, r0, r0", 0);
  CCR &= ~16;
#else
  TRY("ldr r0, [r0]", (char*)process_stack + 2);
#endif
#ifdef __ARM_FP
  TRY("vmov s0, r0", 0);
#endif
#if __ARM_ARCH == 8 && IS_MAINLINE
  TRY("mov r1, sp; subs r1, #256; msr msplim, r1; push {r0}; pop {r0}; sub sp, #300", 0);
  TRY("mov sp, r0", process_stack);
  WRITE(msplim, 0);
#endif
}

int main(void) {
  raise_all();
#if IS_MAINLINE
  SHCSR = 7 << 16;
  SYNC();
  raise_all();
#endif
  return 0;
}
