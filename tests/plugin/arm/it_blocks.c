// An IT block moves as a whole, and nothing comes into it.
// RUN: %arm_ours -S %s -o - | FileCheck %s --check-prefixes=CHECK,BEST,RETURN
// RUN: %arm_ours -S %s -o - -mllvm -bec-policy=best | FileCheck %s
// RUN: %arm_ours -S %s -o - -mllvm -bec-policy=worst | FileCheck %s
// RUN: %arm_stock -mcpu=cortex-m7 -S %s -o - | FileCheck %s --check-prefix=STOCK
// RUN: %arm_ours -mcpu=cortex-m7 -S %s -o - | FileCheck %s --check-prefixes=CHECK,BEST

// The assembler checks that each block has as many instructions as it says, with the right conditions.
// RUN: %arm_ours -Oz -S %s -o %t.s -mllvm -bec-policy=worst && %arm_stock -c %t.s -o %t.o
// RUN: %arm_ours -mcpu=cortex-m33 -mrestrict-it -S %s -o %t.s && %arm_stock -mcpu=cortex-m33 -c %t.s -o %t.o

// The conditional store goes before the loads, but stays before one that may read what it writes.
// STOCK-LABEL: conditional_store:
// STOCK: ldr
// STOCK: strlt
// CHECK-LABEL: conditional_store:
// BEST-NOT: ldr
// CHECK: it lt
// CHECK-NEXT: strlt r2, [r0]
// CHECK: ldr{{.*}}, [r3]
int conditional_store(int* p, int a, int b, const int* q) {
  const int product = p[3] * p[7];
  if (a < b) *p = b;
  return product + *q;
}

// Neighbours keep sharing one `it`.
// CHECK-LABEL: two_choices:
// CHECK: it{{[te]}} {{lt|ge}}
// CHECK-NEXT: mov{{lt|ge}}
// CHECK-NEXT: mov{{lt|ge}}
void two_choices(const int* p, int n, int* found) {
  int best = 1000, where = -1;
  for (int i = 0; i != n; ++i) {
    if (p[i] < best) best = p[i], where = i;
  }
  found[0] = best;
  found[1] = where;
}

// Two that share a comparison are brought together, and then need one `it`.
// STOCK-LABEL: parted_choices:
// STOCK: it {{lt|ge}}
// STOCK: it {{lt|ge}}
// CHECK-LABEL: parted_choices:
// BEST: ite {{lt|ge}}
void parted_choices(int* p, int a, int b, int c) {
  p[0] = (a < b ? a : c) * p[8];
  p[4] = (a < b ? b : 7) * p[12];
}

// RETURN-LABEL: conditional_return:
// RETURN: itt eq
// RETURN-NEXT: moveq r0, #3
// RETURN-NEXT: bxeq lr
int conditional_return(const int* p, int a) {
  if (a == 5) return 3;
  int sum = 0;
  do sum += p[a] * a; while (--a != 5);
  return sum;
}
