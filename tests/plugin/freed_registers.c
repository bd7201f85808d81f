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
// CHECK-NOT: mv {{.*}}
// CHECK: sw
// STOCK-LABEL: least:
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
