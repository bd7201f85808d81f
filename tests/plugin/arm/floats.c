// Float registers count towards the surface, and their flags keep their order.
// DEFINE: %{core} = -mcpu=cortex-m7 -mfloat-abi=hard
// RUN: %arm_stock %{core} -S %s -o - | FileCheck %s --check-prefix=STOCK
// RUN: %arm_ours %{core} -S %s -o - | FileCheck %s --check-prefixes=CHECK,BEST
// RUN: %arm_ours %{core} -S %s -o - -mllvm -bec-policy=worst | FileCheck %s
// RUN: %arm_ours -mfloat-abi=hard -S %s -o - -mllvm -bec-policy=worst | FileCheck %s
// RUN: %arm_ours -mcpu=cortex-m33 -mfloat-abi=hard -S %s -o - | FileCheck %s

// STOCK-LABEL: doubles:
// STOCK: d4
// CHECK-LABEL: doubles:
// BEST-NOT: d4
double doubles(const double* p) { return (p[0] + p[2]) * (p[4] + p[6]) + (p[8] + p[10]) * (p[12] + p[14]); }

// CHECK-LABEL: two_comparisons:
// CHECK: vcmp.f32
// CHECK-NOT: vcmp
// CHECK: vmrs APSR_nzcv
// CHECK-NOT: vmrs
// CHECK: {{it|vsel}}
// CHECK: vmrs APSR_nzcv
// CHECK: {{it|vsel}}
float two_comparisons(float a, float b, float c, float d) {
  return (a < b ? c : d) * (c > d ? a : b);
}

// The product is rounded in the mode that is set before it.
// CHECK-LABEL: rounding:
// CHECK: vmsr fpscr, r0
// CHECK: vmul.f32
// CHECK: vmrs r0, fpscr
unsigned rounding(unsigned mode, volatile float* p) {
  __builtin_arm_set_fpscr(mode);
  p[0] = p[1] * p[2];
  return __builtin_arm_get_fpscr();
}
