// Registers that a loop need not hold, and moves that it need not make.
// RUN: %ours -S %s -o - | FileCheck %s
// RUN: %stock -S %s -o - | FileCheck %s --check-prefix=STOCK

void fill(char*);

// CHECK-LABEL: local_table:
// CHECK: add [[SUM:[a-z0-9]+]], sp,
// CHECK-NEXT: lbu {{.*}}, {{[1-9][0-9]*}}([[SUM]])
// STOCK-LABEL: local_table:
// STOCK-NOT: add {{.*}}, sp,{{ }}a
int local_table(int i) {
  char table[50];
  fill(table);
  int length = 0;
  for (; i != 0; ++length) i = table[i];
  return length;
}

// CHECK-LABEL: least:
// CHECK: Inner Loop Header
// CHECK: bge
// CHECK-COUNT-2: mv
// CHECK-NOT: mv
// CHECK: sw
void least(const int* p, int n, int* found) {
  int best = 1000, where = -1;
  for (int i = 0; i != n; ++i) {
    if (p[i] < best) best = p[i], where = i;
  }
  found[0] = best;
  found[1] = where;
}

// The high half of the carry is always zero.
// CHECK-LABEL: add_multiple:
// CHECK: Inner Loop Header
// CHECK-NOT: li
// CHECK: bne
// STOCK-LABEL: add_multiple:
// STOCK: Inner Loop Header
// STOCK: li {{.*}}, 0
// STOCK: bne
void add_multiple(unsigned* sum, const unsigned* number, unsigned factor, unsigned words) {
  unsigned long long carry = 0;
  for (unsigned i = 0; i < words; ++i) {
    carry += (unsigned long long)factor * number[i] + sum[i];
    sum[i] = carry;
    carry >>= 32;
  }
}

// Three variables in a row need two moves, even though all are read after the loop.
// CHECK-LABEL: delay_line:
// CHECK: Inner Loop Header
// CHECK-COUNT-2: mv
// CHECK-NOT: mv
// CHECK: bne
// STOCK-LABEL: delay_line:
// STOCK: Inner Loop Header
// STOCK-COUNT-3: mv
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
