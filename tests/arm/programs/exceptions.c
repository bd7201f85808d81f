// Shows in which order exceptions are taken, and what their handlers find.
#include "system.h"

static volatile uint32_t nested;
static uint64_t process_stack[64];
static const void* volatile moved_vectors[64] __attribute__((aligned(512)));

static void pend(uint32_t irqs) {
  NVIC_ISPR(0) = irqs;
  SYNC();
}

void report(uint32_t way, uint32_t* frame) {
  show("enter", READ(ipsr));
  show(" way", way);
  show(" frame", (uint32_t)frame);
  show(" xpsr", frame[7] & 0x010003ff);
  show(" control", READ(control) & 7);
  show(" icsr", ICSR & (IS_MAINLINE ? ~0u : ~0x800u));
#if IS_MAINLINE
  show(" active", NVIC_IABR(0));
  show(" shcsr", SHCSR);
#endif
#ifdef __ARM_FP
  show(" fpccr", FPCCR & 0xc000007b);
  if (READ(ipsr) == 11 && CPACR != 0) {
    ASM("vmov s1, %0" ::"r"(77) : "s1");
    show(" fpccr", FPCCR & 0xc000007b);
    if ((way & 16) == 0) show(" stacked s1", frame[9]);
  }
#endif
  const uint32_t next = nested;
  nested = 0;
  pend(next);
  if (READ(ipsr) == 11) WRITE(control, 0);
  show("leave", READ(ipsr));
}

__attribute__((naked)) void on_irq(void) {
  ASM("mov r0, lr; mrs r1, msp; lsls r2, r0, #29; bpl 1f; mrs r1, psp; 1: push {r4, lr}; bl report; pop {r4, "
      "pc}");
}
void on_nmi(void) __attribute__((alias("on_irq")));
void on_svc(void) __attribute__((alias("on_irq")));
void on_pend_sv(void) __attribute__((alias("on_irq")));
void on_tick(void) __attribute__((alias("on_irq")));
static void moved(void) { show("moved", READ(ipsr)); }

static void priorities(void) {
  NVIC_IPR(0) = 0x40c08080;
  show("ipr", NVIC_IPR(0));
  pend(15);
  show("pending", NVIC_ISPR(0));
  NVIC_ISER(0) = 15;
  SYNC();
  nested = 1 << 3 | 1 << 1 | 1 << 2;
  pend(1);
  ASM("cpsid i");
  SHPR3 = 0x80c00000;
  ICSR = PEND_SV | 1 << 26;
  pend(3);
  NVIC_ICPR(0) = 2;
  ICSR = 1u << 31;
  SYNC();
  ASM("wfi");
  show("primask", READ(primask));
  ASM("cpsie i; isb");
#if IS_MAINLINE
  WRITE(basepri, 0x80);
  WRITE(basepri_max, 0xc0);
  pend(15);
  show("basepri", READ(basepri));
  ASM("cpsid f");
  WRITE(basepri, 0);
  show("faultmask", READ(faultmask));
  ASM("cpsie f; isb");
  AIRCR = 0x05fa0600;
  show("aircr", AIRCR & 0xffff0700);
  nested = 1 | 1 << 3;
  pend(1 << 2);
  REGISTER(0xe000ef00) = 1;
  SYNC();

  for (int index = 0; index < 64; ++index) moved_vectors[index] = moved;
  VTOR = (uint32_t)moved_vectors;
  SYNC();
  pend(1);
  VTOR = 0;
  SYNC();
#endif
}

static void stacks(void) {
  ASM("push {r0}; svc 0; pop {r0}" :: : "memory");
  WRITE(psp, process_stack + 64);
  ASM("movs r0, #2; msr control, r0; isb; svc 1; push {r0}; svc 2; pop {r0}; movs r0, #0; msr control, r0; "
      "isb" :: : "r0",
      "cc", "memory");
  show("psp", READ(psp));
#if IS_MAINLINE
  uint32_t count = 0;
  ASM("cmp r0, r0; itete eq; svceq 0; addne %0, #1; addeq %0, #2; addne %0, #4" : "+r"(count)::"cc",
      "memory");
  show("block", count);
  WRITE(control, 1);
  ASM("cpsid i");
  count = READ(msp) | READ(control);
  ASM("svc 0" :: : "memory");
  show("unprivileged", count | READ(primask) << 4);

  static uint32_t word;
  ASM("ldrex r0, [%1]; strex %0, r0, [%1]" : "=&r"(count) : "r"(&word) : "r0", "memory");
  show("strex", count);
  ASM("ldrex r0, [%1]; svc 0; strex %0, r0, [%1]" : "=&r"(count) : "r"(&word) : "r0", "memory");
  show("strex", count);
#endif
}

int main(void) {
  priorities();
  stacks();
#ifdef __ARM_FP
  CPACR = 0xf << 20;
  for (int is_lazy = 1; is_lazy >= 0; --is_lazy) {
    uint32_t kept = 1234;
    FPCCR = (FPCCR & ~(1u << 30)) | is_lazy << 30;
    SYNC();
    ASM("vmov s1, %0; svc 0; vmov %0, s1" : "+r"(kept)::"s1", "memory");
    show("s1", kept);
    pend(1);
    show("control", READ(control) & 7);
  }
#endif
  SYST_RVR = 5000;
  SYST_CVR = 0;
  ASM("cpsid i");
  SYST_CSR = 7;
  ASM("wfi");
  show("systick", SYST_CSR);
  show("systick", SYST_CSR);
  SYST_CSR = 4;
  ASM("cpsie i; isb");
  return 0;
}
