// The passes run for each core of the M profile, under clang, llc and lld.
// DEFINE: %{remarks} = -Rpass=bec -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: %arm_ours -mcpu=cortex-m0plus %{remarks}
// RUN: %arm_ours -mcpu=cortex-m3 %{remarks}
// RUN: %arm_ours -mcpu=cortex-m7 %{remarks}
// RUN: %arm_ours -mcpu=cortex-m23 %{remarks}
// RUN: %arm_ours -mcpu=cortex-m33 %{remarks}
// RUN: %arm_stock -flto -c %s -o %t.o
// RUN: llc -load=%plugin -pass-remarks=bec %t.o -o %t.s 2>&1 | FileCheck %s
// RUN: ld.lld --load-pass-plugin=%plugin -mllvm -pass-remarks=bec -e mix %t.o -o %t 2>&1 | FileCheck %s
// CHECK: mix: {{.*}} before register allocation
// CHECK: mix: surface [[#]] -> [[#]] after register allocation

// Other profiles, and ARMv8.1-M, are left alone.
// DEFINE: %{core} =
// DEFINE: %{check} = %arm_stock %{core} -S %s -o %t.stock.s \
// DEFINE:   && %arm_ours %{core} -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=OTHER && diff %t.stock.s %t.s
// REDEFINE: %{core} = -mcpu=cortex-a7 -marm
// RUN: %{check}
// REDEFINE: %{core} = -mcpu=cortex-r5 -mthumb
// RUN: %{check}
// REDEFINE: %{core} = -mcpu=cortex-m55
// RUN: %{check}
// OTHER: bec-plugin: note: the target {{.*}} is not RISC-V or Cortex-M

int mix(const int* p) { return (p[0] ^ p[1]) * (p[2] ^ p[3]) + (p[4] ^ p[5]) * (p[6] ^ p[7]); }
