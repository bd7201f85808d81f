// Landing pads, their labels, the shadow stack and KCFI's checks stay in place, under every policy.
// DEFINE: %{cfi} = -march=rv32im_zicfilp1p0_zicfiss1p0 -menable-experimental-extensions
// DEFINE: %{compile} = %ours %{cfi} -fcf-protection=full -mllvm -riscv-landing-pad-label=7 -S %s -o -
// RUN: %{compile} | FileCheck %s
// RUN: %{compile} -mllvm -bec-policy=best | FileCheck %s
// RUN: %{compile} -mllvm -bec-policy=worst | FileCheck %s
// RUN: %ours -fsanitize=kcfi -S %s -o - | FileCheck %s --check-prefix=KCFI
// RUN: %ours -fsanitize=kcfi -S %s -o - -mllvm -bec-policy=worst | FileCheck %s --check-prefix=KCFI

// bec runs the result, in which each landing pad is a hint, and its analysis holds there.
// RUN: %ours %{cfi} -fcf-protection=branch -nostdlib -fuse-ld=lld -Wl,-e,start %s -o %t.elf
// RUN: %bec run %t.elf --entry start | FileCheck %s --check-prefix=RESULT
// RUN: %bec validate %t.elf --entry start --prune bit --jobs 1
// RESULT: a0: 0x0000000f

#define WORK(p) (((p)[0] ^ (p)[1]) * ((p)[2] ^ (p)[3]) + ((p)[4] ^ (p)[5]) * ((p)[6] ^ (p)[7]))

// CHECK-LABEL: leaf:
// CHECK-NEXT: # %bb.0:
// CHECK-NEXT: lpad 7
int leaf(const int* p) { return WORK(p); }

// CHECK-LABEL: indirect:
// CHECK-NEXT: # %bb.0:
// CHECK-NEXT: lpad 7
// CHECK-NEXT: {{sspush|mop.rr.7}}
// CHECK: lui t2, 7
// CHECK-NEXT: jalr
// CHECK: {{sspopchk|mop.r.28}}
// CHECK-NEXT: ret
// KCFI-LABEL: indirect:
// KCFI: lw {{.*}}, -4([[TARGET:[a-z0-9]+]])
// KCFI: beq {{.*}}, [[PASSED:.Ltmp[0-9]+]]
// KCFI: ebreak
// KCFI: [[PASSED]]:
// KCFI-NEXT: jalr [[TARGET]]
__attribute__((noinline)) int indirect(const int* p, int (*function)(const int*)) {
  const int before = WORK(p);
  return before + function(p + 1) * WORK(p + 2);
}

// CHECK-LABEL: computed:
// CHECK: Block address taken
// CHECK-NEXT: {{^(# %bb|.LBB)}}
// CHECK-NEXT: lpad 7
// CHECK: Block address taken
// CHECK-NEXT: {{^(# %bb|.LBB)}}
// CHECK-NEXT: lpad 7
__attribute__((noinline)) int computed(const int* p, int index) {
  static const void* const places[] = {&&first, &&second};
  goto* places[index];
first:
  return WORK(p);
second:
  return WORK(p + 1) - p[9] * p[10];
}

int numbers[11] = {1, 0, 1, 0, 1, 0, 1, 3, 2, 0, 1};

int start(void) { return indirect(numbers, leaf) + computed(numbers, numbers[0]); }
