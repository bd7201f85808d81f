// The attribute protects one function, and bec-skip exempts one.
// RUN: %ours -S %s -o - | FileCheck %s --check-prefixes=CHECK,MARKED
// RUN: %ours -S %s -o - -mllvm -bec-protect=all | FileCheck %s --check-prefixes=CHECK,ALL
// CHECK-LABEL: marked:
// CHECK: call __bec_detected
// CHECK-LABEL: skipped:
// CHECK-NOT: __bec_detected
// CHECK-LABEL: other:
// MARKED-NOT: call __bec_detected
// ALL: call __bec_detected

// The program's own handler stays as it is.
// RUN: %ours -S %s -o - -mllvm -bec-protect=all -DHANDLER | FileCheck %s --check-prefix=OWN --implicit-check-not=.weak
// OWN: __bec_detected:
// OWN-NOT: call __bec_detected

// What cannot be done is said.
// RUN: %ours -O0 -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=O0
// O0: warning: bec-plugin: nothing is protected: it needs -O1 or higher
// RUN: %ours -S %s -o %t.s -mllvm -bec-policy=none 2>&1 | FileCheck %s --check-prefix=POLICY
// POLICY: warning: bec-plugin: nothing is protected: the attribute needs
// RUN: %ours -S %s -o - -mllvm -bec-policy=none -mllvm -bec-protect=all | FileCheck %s --check-prefixes=CHECK,ALL
// RUN: clang --target=aarch64 -O2 -fplugin=%plugin -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=TARGET
// TARGET: warning: bec-plugin: nothing is protected: the plugin does not support this target
// RUN: not %arm_ours -mcpu=cortex-m0plus -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=THUMB1
// THUMB1: error: bec-plugin: protection needs Thumb-2
// RUN: not %ours -S %s -o %t.s -mllvm -bec-protect=al 2>&1 | FileCheck %s --check-prefix=MISSING
// MISSING: error: bec-plugin: -bec-protect{{.*}}al{{.*}}No such file

__attribute__((annotate("bec-protect"))) void marked(int* p, int x) { *p = x * x; }
__attribute__((annotate("bec-skip"))) void skipped(int* p, int x) { *p = x * x + 1; }
void other(int* p, int x) { *p = x * x + 2; }

#ifdef HANDLER
void __bec_detected(void) {
  for (;;) ++*(volatile int*)0x1000;
}
#endif
