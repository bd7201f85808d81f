// Nothing that sets flags comes between a comparison or a carry and its reader, whatever the policy.
// RUN: %arm_ours -S %s -o - | FileCheck %s --check-prefixes=CHECK,BEST
// RUN: %arm_ours -S %s -o - -mllvm -bec-policy=worst | FileCheck %s
// RUN: %arm_ours -mcpu=cortex-m0plus -S %s -o - | FileCheck %s --check-prefixes=NARROW,NARROW-BEST
// RUN: %arm_ours -mcpu=cortex-m0plus -S %s -o - -mllvm -bec-policy=worst | FileCheck %s --check-prefix=NARROW

// A comparison goes early, since a flag exposes less than the two words that it stands for.
// CHECK-LABEL: compare_early:
// BEST-NOT: ldr
// CHECK: cmp r1, r2
// CHECK-NOT: {{(add|sub|mul|mov|eor|lsl)s|cmp}}
// CHECK: it lt
int compare_early(const int* p, int a, int b, int c) {
  const int sum = p[0] * p[3] + p[5] * p[9];
  return a < b ? sum : c;
}

// CHECK-LABEL: carry:
// CHECK: adds r0, r0,
// CHECK-NOT: {{(add|sub|mul|mov|eor|lsl)s}}
// CHECK: adc{{.*}} r1,
// NARROW-LABEL: carry:
// NARROW: adds r0,
// NARROW-NOT: {{(add|sub|mul|mov|eor|lsl)s}}
// NARROW: adcs r1,
unsigned long long carry(unsigned long long a, const unsigned long long* b, int* p) {
  p[0] = (p[2] + 5) ^ (p[4] << 3);
  return a + *b;
}

// In Thumb-1 all of these set flags that nothing reads, which does not hold them in their order.
// RUN: %arm_stock -mcpu=cortex-m0plus -S %s -o - | FileCheck %s --check-prefix=STOCK
// STOCK-LABEL: unread_flags:
// STOCK: lsls
// STOCK: eors
// NARROW-LABEL: unread_flags:
// NARROW-BEST: eors
// NARROW-BEST: lsls
void unread_flags(volatile int* out, int a, int b, int c) {
  out[0] = a << 3;
  out[1] = b ^ c;
}

// A test for zero stays by its branch, so that the two become one instruction.
// CHECK-LABEL: branch_on_zero:
// BEST: cbz
void callee(int);
void branch_on_zero(const int* p, int* q) {
  const int tested = p[0];
  q[3] = p[4] * p[6] + p[8];
  if (tested != 0) callee(q[1]), callee(1);
  callee(2);
}
