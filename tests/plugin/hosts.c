// The passes run under clang, llc and lld, for both widths.
// RUN: %ours -Rpass=bec -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: %ours --target=riscv64 -march=rv64gc -Rpass=bec -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: %stock -fpass-plugin=%plugin -Rpass=bec -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: %stock -emit-llvm -c %s -o %t.bc
// RUN: llc -load=%plugin -pass-remarks=bec %t.bc -o %t.s 2>&1 | FileCheck %s
// RUN: %stock -flto -c %s -o %t.o
// RUN: ld.lld --load-pass-plugin=%plugin -mllvm -pass-remarks=bec -e mix %t.o -o %t 2>&1 | FileCheck %s
// RUN: %stock -flto=thin -c %s -o %t.o
// RUN: ld.lld -mllvm -load=%plugin -mllvm -bec-policy=surface -mllvm -pass-remarks=bec -e mix %t.o -o %t 2>&1 \
// RUN:   | FileCheck %s

// CHECK: mix: surface [[#BEFORE:]] ->
// CHECK-NOT: [[#BEFORE]]
// CHECK-SAME: before register allocation
// CHECK: mix: surface [[#]] -> [[#]] after register allocation
int mix(const int* p) { return (p[0] ^ p[1]) * (p[2] ^ p[3]) + (p[4] ^ p[5]) * (p[6] ^ p[7]); }
