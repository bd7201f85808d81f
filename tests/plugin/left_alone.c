// On another target and at -O0 the plugin changes nothing and says so once, even with -Werror.
// RUN: clang --target=aarch64 -O2 -S %s -o %t.stock.s
// RUN: clang --target=aarch64 -O2 -S %s -o %t.s -Werror -fplugin=%plugin 2>&1 | FileCheck %s --check-prefix=TARGET
// RUN: diff %t.stock.s %t.s
// TARGET: bec-plugin: note: the target aarch64 is not RISC-V
// TARGET-NOT: note
// RUN: %stock -O0 -S %s -o %t.stock.s
// RUN: %ours -O0 -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=O0
// RUN: diff %t.stock.s %t.s
// O0: bec-plugin: note: without optimisation

// RUN: %ours -flto -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=LTO
// LTO: bec-plugin: note: with -flto the linker generates the code

// A function is left alone by its attribute or by its name, and all are with the policy `none`.
// RUN: %stock -S %s -o %t.stock.s
// RUN: %ours -S %s -o %t.s -Rpass=bec 2>&1 | FileCheck %s --implicit-check-not="remark: marked"
// RUN: not diff %t.stock.s %t.s
// RUN: %ours -S %s -o %t.s -mllvm -bec-skip=other,named
// RUN: diff %t.stock.s %t.s
// RUN: %ours -S %s -o %t.s -mllvm -bec-policy=none
// RUN: diff %t.stock.s %t.s
// CHECK: remark: named: surface

// RUN: not %ours -S %s -o %t.s -mllvm -bec-policy=fastest 2>&1 | FileCheck %s --check-prefix=BAD
// BAD: bec-policy option: Cannot find option named 'fastest'
// RUN: %ours -S %s -o %t.s -mllvm -bec-policy=best -mllvm -bec-extra-steps=5 2>&1 | FileCheck %s --check-prefix=IDLE
// IDLE: -bec-extra-steps and -bec-trials apply to -bec-policy=surface only

#define BODY return (p[0] ^ p[1]) * (p[2] ^ p[3]) + (p[4] ^ p[5]) * (p[6] ^ p[7])

__attribute__((annotate("bec-skip"))) int marked(const int* p) { BODY; }
int named(const int* p) { BODY + 1; }
