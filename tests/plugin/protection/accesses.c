// RUN: %ours -mllvm -bec-protect=all -S %s -o - | FileCheck %s --check-prefixes=CHECK,RV
// RUN: %arm_ours -mllvm -bec-protect=all -S %s -o - | FileCheck %s --check-prefixes=CHECK,ARM

// An ordinary load is repeated, and a store is checked afterwards.
// CHECK-LABEL: plain:
// RV-COUNT-2: lw
// RV: sw
// RV-NEXT: {{bne|beq}}
// ARM-COUNT-2: ldr
// ARM: str
// ARM-NEXT: cmp
void plain(int* to, const int* from) { *to = *from + 1; }

// A device is read once and written once, each time after a check.
// CHECK-LABEL: device:
// CHECK-NOT: {{lw|sw|ldr|str}}
// CHECK: bne
// CHECK: {{lw|ldr}}
// CHECK-NOT: {{lw|sw|ldr|str}}
// CHECK: bne
// CHECK: {{sw|str}}
// CHECK-NOT: {{lw|sw|ldr|str}}
// CHECK: __bec_detected
void device(volatile int* to, const volatile int* from) { *to = *from + 1; }

// CHECK-LABEL: atomic:
// CHECK: {{amoadd|ldrex}}
// CHECK-NOT: {{amoadd|ldrex}}
// CHECK: __bec_detected
int atomic(_Atomic int* counter) { return ++*counter; }

// CHECK-LABEL: assembly:
// CHECK: nop
// CHECK-NOT: nop
// CHECK: __bec_detected
int assembly(int value) {
  __asm__("nop" : "+r"(value));
  return value;
}

// CHECK: .weak __bec_detected
// CHECK: __bec_detected:
// CHECK: {{unimp|udf|trap|.inst}}
