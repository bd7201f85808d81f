// Unwind directives stay beside what they describe.
// RUN: %ours -fexceptions -funwind-tables -S %s -o - | FileCheck %s
// RUN: %ours -fexceptions -funwind-tables -S %s -o - -mllvm -bec-policy=worst | FileCheck %s
// CHECK: addi sp, sp, -[[#SIZE:]]
// CHECK-NEXT: .cfi_def_cfa_offset [[#SIZE]]
// CHECK-NEXT: sw ra
// CHECK-NEXT: sw s0
// CHECK: .cfi_offset ra, -4
// CHECK: addi sp, sp, [[#SIZE]]
// CHECK-NEXT: .cfi_def_cfa_offset 0
// CHECK-NEXT: ret

// The check of a call's type is bundled with the call, and stays so.
// RUN: %ours -fsanitize=kcfi -S %s -o - | FileCheck %s --check-prefix=KCFI
// KCFI: lw [[TYPE:[a-z0-9]+]], -4([[TARGET:[a-z0-9]+]])
// KCFI: ebreak
// KCFI: .word
// KCFI-NEXT: .text
// KCFI-NEXT: .Ltmp{{.*}}:
// KCFI-NEXT: jalr [[TARGET]]

void release(int*);

int guarded(int (*may_throw)(int), int a, int b) {
  __attribute__((cleanup(release))) int held = a;
  return may_throw(a * b) + (a ^ b);
}
