// Registers that a loop need not hold, and moves that it need not make.
// RUN: %arm_ours -S %s -o - | FileCheck %s
// RUN: %arm_stock -S %s -o - | FileCheck %s --check-prefix=STOCK

void fill(char*);

// CHECK-LABEL: local_table:
// CHECK: Inner Loop Header
// CHECK-NEXT: ldrb.w {{.*}}, [sp, r
// STOCK-LABEL: local_table:
// STOCK-NOT: [sp, r
int local_table(int i) {
  char table[48];
  fill(table);
  int length = 0;
  for (; i != 0; ++length) i = table[i];
  return length;
}

// The high half of the carry is always zero.
// CHECK-LABEL: add_multiple:
// CHECK: Inner Loop Header
// CHECK: mov{{.*}} [[ZERO:r[0-9]+|lr]], #0
// CHECK-NEXT: adc {{.*}}, [[ZERO]], #0
// STOCK-LABEL: add_multiple:
// STOCK: Inner Loop Header
// STOCK: adc {{.*}}, [[ZERO:r[0-9]+|lr]], #0
// STOCK: mov{{.*}} [[ZERO]], #0
void add_multiple(unsigned* sum, const unsigned* number, unsigned factor, unsigned words) {
  unsigned long long carry = 0;
  for (unsigned i = 0; i < words; ++i) {
    carry += (unsigned long long)factor * number[i] + sum[i];
    sum[i] = carry;
    carry >>= 32;
  }
}

// CHECK-LABEL: delay_line:
// CHECK: Inner Loop Header
// CHECK-COUNT-2: mov
// CHECK-NOT: mov
// CHECK: bne
// STOCK-LABEL: delay_line:
// STOCK: Inner Loop Header
// STOCK-COUNT-3: mov
// STOCK: bne
void delay_line(const int* input, int* state) {
  int a = state[0], b = state[1], c = state[2];
  for (int i = 0; i < 100; ++i) {
    const int next = (a * b ^ c) + input[i];
    c = b;
    b = a;
    a = next;
  }
  state[0] = a, state[1] = b, state[2] = c;
}
