// Literal pools and jump tables are placed after the last reordering, so they stay in reach.
// DEFINE: %{check} = -S %s -o %t.s && FileCheck %s < %t.s
// RUN: %arm_ours -mcpu=cortex-m0plus %{check} --check-prefixes=CHECK,NARROW
// RUN: %arm_stock -mcpu=cortex-m0plus -c %t.s -o %t.o
// RUN: %arm_ours -mcpu=cortex-m0plus -mllvm -bec-policy=worst -mllvm -bec-annotate %{check} --check-prefixes=CHECK,NARROW
// RUN: %arm_stock -mcpu=cortex-m0plus -c %t.s -o %t.o
// RUN: %arm_ours -mfloat-abi=hard -mllvm -bec-annotate %{check} --check-prefixes=CHECK,WIDE
// RUN: %arm_stock -mfloat-abi=hard -c %t.s -o %t.o

// Code that may not be read gets no pools from the constants that are made again.
// RUN: %arm_ours -mcpu=cortex-m0plus -mexecute-only -S %s -o - | FileCheck %s --check-prefix=UNREADABLE
// UNREADABLE-NOT: .LCPI

#define FOUR(each, n) each(n) each(n + 1) each(n + 2) each(n + 3)
#define SIXTEEN(each, n) FOUR(each, n) FOUR(each, n + 4) FOUR(each, n + 8) FOUR(each, n + 12)
#define SIXTY_FOUR(each, n) SIXTEEN(each, n) SIXTEEN(each, n + 16) SIXTEEN(each, n + 32) SIXTEEN(each, n + 48)

// It is too long for one pool, so a branch leads around another in its middle.
// CHECK-LABEL: long_block:
// CHECK: ldr {{[rs][0-9]+}}, .LCPI0_
// CHECK: b{{(.w)?}} .LBB0_
// CHECK: {{^}}.LCPI0_
// CHECK: ldr {{[rs][0-9]+}}, .LCPI0_
// CHECK: {{^}}.LCPI0_
#ifdef __ARM_PCS_VFP
typedef float Number;
#else
typedef unsigned Number;
#endif
#define STEP(n) x = x * (Number)(0x12345u * (n + 99)) + p[(n) % 7], p[8] = x;
Number long_block(volatile Number* p, Number x) {
  SIXTY_FOUR(STEP, 0) SIXTY_FOUR(STEP, 64)
  return x;
}

// The table is still compressed to bytes.
// CHECK-LABEL: dispatch:
// WIDE: tbb [pc, r{{[0-9]+}}]
// NARROW: ldrb [[ENTRY:r[0-9]]], {{\[}}[[ENTRY]], #4]
// NARROW: add pc, [[ENTRY]]
// CHECK: .byte
int dispatch(int which, const int* p, int* q) {
  *q = p[0] * p[2] + p[4];
  switch (which) {
    case 0: return p[1] + 3;
    case 1: return p[3] ^ 9;
    case 2: return p[5] * 7;
    case 3: return p[7] - p[9];
    case 4: return p[11] << 2;
    default: return 0;
  }
}
