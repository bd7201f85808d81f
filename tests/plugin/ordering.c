// What must keep its order does, under every policy. In each function a load would gain from moving down.
// RUN: %ours -S %s -o - | FileCheck %s --check-prefixes=CHECK,SURFACE
// RUN: %ours -S %s -o - -mllvm -bec-policy=best | FileCheck %s
// RUN: %ours -S %s -o - -mllvm -bec-policy=worst | FileCheck %s

// SURFACE-LABEL: apart:
// SURFACE: sw
// SURFACE: lw
int apart(int* restrict p, int* restrict q, int a, int b) {
  const int x = *p;
  *q = a * b;
  return x + (int)p;
}

// CHECK-LABEL: may_overlap:
// CHECK: lw
// CHECK: sw
int may_overlap(int* p, int* q, int a, int b) {
  const int x = *p;
  *q = a * b;
  return x + (int)p;
}

// CHECK-LABEL: device:
// CHECK: lw {{.*}} 0(a0)
// CHECK: lw {{.*}} 4(a0)
// CHECK: sw {{.*}} 8(a0)
int device(volatile int* p, int a) {
  const int x = p[0];
  p[2] = p[1] * a;
  return x + (int)p;
}

// CHECK-LABEL: release:
// CHECK: lw
// CHECK: amoadd.w.rl
int release(int* restrict p, int* restrict q, int a) {
  const int x = *p;
  __atomic_fetch_add(q, a, __ATOMIC_RELEASE);
  return x + (int)p;
}

// CHECK-LABEL: assembly:
// CHECK: lw
// CHECK: #APP
int assembly(int* p, int a) {
  const int x = *p;
  __asm__ volatile("nop" : : "r"(a) : "memory");
  return x + (int)p;
}

void elsewhere(int);

// The frame is used only while it exists.
// CHECK-LABEL: calling:
// CHECK: addi sp, sp, -16
// CHECK: sw ra
// CHECK: lw
// CHECK: call elsewhere
// CHECK: lw ra
// CHECK: addi sp, sp, 16
// CHECK-NOT: (sp)
// CHECK: ret
int calling(int* p, int a) {
  const int x = *p;
  elsewhere(a);
  return x + (int)p;
}
