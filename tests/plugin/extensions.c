// Instructions and registers that the analysis does not model are moved with care or not at all.
// RUN: %ours -c %s -o %t.o -march=rv32emc -mabi=ilp32e -msave-restore
// RUN: %ours -c %s -o %t.o -march=rv32im_zdinx_zca_zcb_zcmp_zilsd
// RUN: %ours -c %s -o %t.o -march=rv32imc_zbkb_zfinx
// RUN: %ours -c %s -o %t.o --target=riscv64 -march=rv64gcv_zba_zbb_zbs_zicond -mcmodel=medany -O3
// RUN: %ours -c %s -o %t.o --target=riscv64-linux-gnu -march=rv64gc -fPIC -mtune=sifive-7-series -fstack-protector-all
// RUN: %ours -S %s -o - -march=rv32imfd -mabi=ilp32d -Xclang -fexperimental-strict-floating-point | FileCheck %s

_Thread_local int counter;
double weights[64];
void keep(void*);

double weigh(const int* indices, double* out, int n) {
  char scratch[n];
  keep(scratch);
  double sum = 0;
  for (int i = 0; i < n; ++i) out[i] = out[i] * weights[i & 63] + scratch[i];
  for (int i = 0; i < n; ++i) {
    switch (indices[i]) {
      case 0: sum += weights[1]; break;
      case 1: sum *= weights[2]; break;
      case 2: counter += __builtin_popcount(i); break;
      case 3: keep(out); break;
      case 6: counter = __builtin_bitreverse32(counter << 16 | (i & 0xffff)); break;
      case 4: sum -= i; break;
      case 5: __asm__ goto("beqz %0, %l1" : : "r"(i) : : done); break;
    }
  }
done:
  return sum;
}

#ifdef __riscv_flen
// An operation that may raise a flag stays before the flags are read.
// CHECK-LABEL: flags_after:
// CHECK: fdiv.d
// CHECK: frflags
unsigned flags_after(double a, double b, double* out) {
#pragma STDC FENV_ACCESS ON
  const double quotient = a / b;
  unsigned flags;
  __asm__ volatile("frflags %0" : "=r"(flags));
  *out = quotient;
  return flags;
}
#endif
