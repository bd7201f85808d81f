// Values that are made again, so that they need not wait in registers through a call or a loop.
// RUN: %ours -S %s -o - | FileCheck %s
// RUN: %stock -S %s -o - | FileCheck %s --check-prefix=STOCK

int table[1000];

__attribute__((noinline)) void scramble(int* words) {
  for (int i = 0; i < 1000; ++i) words[i] *= words[i] + i;
}

// CHECK-LABEL: around_calls:
// CHECK-NOT: s0
// CHECK: call scramble
// CHECK-NEXT: lui a0, %hi(table)
// STOCK-LABEL: around_calls:
// STOCK: call scramble
// STOCK-NEXT: mv a0, s0
void around_calls(void) {
  scramble(table);
  scramble(table);
  scramble(table);
}

// The size is live anyway, so its multiple need not be.
// CHECK-LABEL: from_a_live_value:
// CHECK: Inner Loop Header
// CHECK: bne
// CHECK: slli {{.*}}, a1, 7
// STOCK-LABEL: from_a_live_value:
// STOCK: slli {{.*}}, a1, 7
// STOCK: Inner Loop Header
void from_a_live_value(volatile int* port, int size) {
  for (int row = 0; row < 50; ++row) {
#pragma nounroll
    for (int column = 0; column < 200; ++column) *port = size;
    *port = size << 7;
  }
}
