// A hint stays next to the instruction that it is about, under every policy.
// DEFINE: %{compile} = %ours -march=rv32im_zihintntl -fno-unroll-loops -S %s -o -
// RUN: %{compile} -mllvm -bec-extra-steps=100 | FileCheck %s
// RUN: %{compile} -mllvm -bec-policy=best | FileCheck %s
// RUN: %{compile} -mllvm -bec-policy=worst | FileCheck %s

#define WORK(p) (((p)[0] ^ (p)[1]) * ((p)[2] ^ (p)[3]) + ((p)[4] ^ (p)[5]) * ((p)[6] ^ (p)[7]))

// CHECK-LABEL: built_in:
// CHECK: ntl.all
// CHECK-NEXT: lw {{.*}}, 0(a1)
int built_in(const int* p, const int* q) { return __builtin_nontemporal_load(q) + WORK(p); }

// CHECK-LABEL: by_hand:
// CHECK: ntl.pall
// CHECK: #NO_APP
// CHECK-NEXT: lw {{.*}}, 0(a1)
int by_hand(const int* p, const volatile int* q, int a) {
  __asm__ volatile("ntl.pall");
  return *q + (a * a + 5) * (int)p * (int)q;
}

// This constant would be made again near its use, and so come between the hint and the store.
// CHECK-LABEL: remade:
// CHECK: ntl.pall
// CHECK: #NO_APP
// CHECK-NEXT: sw
int remade(volatile int* p, int count) {
  int sum = 0;
  for (int round = 0; round < count; ++round) {
    for (int index = 0; index < 100; ++index) sum += p[index];
    __asm__ volatile("ntl.pall" : : : "memory");
    *p = 1234;
    while (*p != 0) {
    }
  }
  return sum;
}

// Nor does one come between the statements of a semihosting request.
// CHECK-LABEL: in_statements:
// CHECK: slli zero, zero, 31
// CHECK-NOT: {{^[[:space:]]+li}}
// CHECK: ebreak
// CHECK-NOT: {{^[[:space:]]+li}}
// CHECK: srai zero, zero, 7
int in_statements(const volatile int* p, int count) {
  int sum = 0;
  for (int round = 0; round < count; ++round) {
    for (int index = 0; index < 100; ++index) sum += p[index];
    __asm__ volatile("slli zero, zero, 31");
    __asm__ volatile("ebreak" : : "r"(1234) : "memory");
    __asm__ volatile("srai zero, zero, 7");
    while (*p != 0) {
    }
  }
  return sum;
}
