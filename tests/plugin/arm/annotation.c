// RUN: %arm_ours -mllvm -bec-annotate -S %s -o - | FileCheck %s
// RUN: %arm_ours -mcpu=cortex-m0plus -mllvm -bec-annotate -S %s -o - | FileCheck %s --check-prefix=NARROW

// Comments change no code.
// RUN: %arm_ours -c %s -o %t.plain.o
// RUN: %arm_ours -mllvm -bec-annotate -c %s -o %t.o
// RUN: cmp %t.plain.o %t.o

// CHECK-LABEL: field:
// CHECK: ldrb [[BYTE:r[0-9]]], [r0] @ [[BYTE]] = 0{24} xxxxxxxx
// CHECK-NEXT: @ r0: 31-0 own
// CHECK: and [[LOW:r[0-9]]], [[BYTE]], #6 @ [[LOW]] = 0{29} xx0
// CHECK-NEXT: @ [[BYTE]]: 31-3 masked; 2-1 -> [[LOW]][2-1]; 0 masked
// NARROW-LABEL: field:
// NARROW: movs [[MASK:r[0-9]]], #6 @ [[MASK]] = 6
// NARROW: ands [[LOW:r[0-9]]], {{r[0-9]}} @ [[LOW]] = 0{29} xx0
int field(const unsigned char* p) { return *p & 6; }

// Only the sign of the shifted word is tested.
// CHECK-LABEL: test_bit:
// CHECK: lsls {{r[0-9]}}, r0, #28
// CHECK: @ r0: 31-4 masked; 3 {{.*}}; 2-0 masked
int test_bit(unsigned word, int a, int b) { return (word & 8) != 0 ? a : b; }

// A conditional instruction may leave the old value.
// CHECK-LABEL: choice:
// CHECK: mov{{s|.w}} [[RESULT:r[0-9]]], #{{4|6}}
// CHECK: mov{{lt|ge}} [[RESULT]], #{{4|6}} @ [[RESULT]] = 0{29} {{.*}}x0
int choice(int a, int b) { return a < b ? 4 : 6; }

// After a conditional return the other arguments are still exposed.
// CHECK-LABEL: early_return:
// CHECK: cmp r1, #5 @ r1: 31-0 {{own|stay}}
// CHECK: bxeq lr
int early_return(const int* p, int a) {
  if (a == 5) return 3;
  int sum = 0;
  do sum += p[a] * a; while (--a != 5);
  return sum;
}
