// RUN: %ours -mllvm -bec-protect=all -funwind-tables -S %s -o - | FileCheck %s
// RUN: %ours -mllvm -bec-protect=all -g -c %s -o %t.g.o
// RUN: llvm-dwarfdump --verify %t.g.o
// RUN: %ours -mllvm -bec-protect=all -c %s -o %t.o
// RUN: llvm-objcopy -O binary --only-section=.text %t.o %t.text
// RUN: llvm-objcopy -O binary --only-section=.text %t.g.o %t.g.text
// RUN: cmp %t.text %t.g.text

// A leaf checks its return address and stays a leaf. A backtrace ends at the failed check.
// CHECK-LABEL: leaf:
// CHECK-NOT: sw ra
// CHECK: mv [[RETURN:[a-z0-9]+]], ra
// CHECK: {{bne|beq}} ra, [[RETURN]]
// CHECK: .cfi_remember_state
// CHECK-NEXT: .cfi_undefined ra
// CHECK-NEXT: call __bec_detected
// CHECK-NEXT: .cfi_restore_state
// CHECK-NEXT: unimp
int leaf(const int* p, int count) {
  int sum = 0;
  for (int i = 0; i < count; ++i) sum += p[i];
  return sum;
}

int callee(int);

// An argument has a shadow during the prologue, and a result during the epilogue.
// CHECK-LABEL: caller:
// CHECK: mv {{[a-z0-9]+}}, a0
// CHECK: addi sp, sp, -[[#SIZE:]]
// CHECK-NEXT: .cfi_def_cfa_offset [[#SIZE]]
// CHECK: mv [[STACK:[a-z0-9]+]], sp
// CHECK: bne sp, [[STACK]]
// CHECK: lw ra
// CHECK-NOT: lw
// CHECK: addi sp, sp, [[#SIZE]]
// CHECK: bne a0,
// CHECK-NOT: addi
// CHECK: ret
int caller(int x) { return callee(x) * callee(x + 1) + x; }
