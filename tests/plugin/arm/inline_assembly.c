// Nothing moves across inline assembly, a barrier or an exclusive access.
// RUN: %arm_ours -S %s -o - | FileCheck %s
// RUN: %arm_ours -S %s -o - -mllvm -bec-policy=worst | FileCheck %s

// CHECK-LABEL: critical_section:
// CHECK: ldr
// CHECK: cpsid i
// CHECK: ldr
// CHECK: str
// CHECK: cpsie i
// CHECK: mla
int critical_section(int* shared, const int* other, int factor) {
  const int before = *other;
  __asm__ volatile("cpsid i" ::: "memory");
  ++*shared;
  __asm__ volatile("cpsie i" ::: "memory");
  return before * *other + factor;
}

// The comparison would go first, but the statement overwrites the flags.
// CHECK-LABEL: clobbered_flags:
// CHECK-NOT: cmp
// CHECK: adds [[SUM:r[0-9]+]], [[SUM]], #1
// CHECK: @NO_APP
// CHECK: cmp r1, r2
// CHECK: it
int clobbered_flags(int value, int a, int b, int c) {
  __asm__ volatile("adds %0, %0, #1" : "+r"(value) : : "cc");
  return a < b ? value : c;
}

// CHECK-LABEL: exclusive:
// CHECK: dmb
// CHECK: ldrex
// CHECK-NOT: {{ldr|str}}{{[[:space:].]}}
// CHECK: strex
// CHECK: dmb
// CHECK: str{{.*}}, [r1]
void exclusive(int* counter, int* out, int a) { *out = a * 3 + __atomic_fetch_add(counter, 1, __ATOMIC_SEQ_CST); }
