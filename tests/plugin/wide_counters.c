// A counter that is declared with 64 bits takes one register, if its values fit.
// RUN: %ours -Rpass=bec -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=REMARK --implicit-check-not=counters\ that
// RUN: FileCheck %s < %t.s
// RUN: %stock -S %s -o - | FileCheck %s --check-prefix=STOCK

// REMARK: upwards: counters that now take one register: 1
// CHECK-LABEL: upwards:
// CHECK-NOT: seqz
// CHECK: ret
// STOCK-LABEL: upwards:
// STOCK: seqz
// STOCK: ret
void upwards(volatile long long* port) {
  for (long long i = 0; i < 1000; ++i) *port = i;
}

// REMARK: past_zero: counters that now take one register: 1
// CHECK-LABEL: past_zero:
// CHECK: srai {{.*}}, 31
void past_zero(volatile long long* port) {
  for (long long i = 500; i > -500; i -= 3) *port = i;
}

void too_far(volatile long long* port) {
  for (long long i = 0; i < 0x100000000; i += 0x10000) *port = i;
}

void unknown_bound(volatile long long* port, long long bound) {
  for (long long i = 0; i < bound; ++i) *port = i;
}

void with_a_hint(volatile long long* port) {
  for (long long i = 0; i < 1000; ++i) {
    __asm__ volatile("add x0, x0, x2");
    *port = i;
  }
}
