// Zcmp's instructions, atomics, and the loads and stores of floats are lowered to micro-operations.
// DEFINE: %{rv32} = %ours -march=rv32imaf_zca_zcmp -mabi=ilp32f -S %s -o -
// DEFINE: %{rv64} = %ours --target=riscv64 -march=rv64imaf_zca_zcmp -mabi=lp64f -S %s -o -
// RUN: %{rv32} | FileCheck %s
// RUN: %{rv64} | FileCheck %s
// RUN: %{rv32} -mllvm -bec-policy=best | FileCheck %s
// RUN: %{rv32} -mllvm -bec-policy=worst | FileCheck %s
// RUN: %{rv32} -mllvm -bec-annotate | FileCheck %s --check-prefix=FACTS

void consume(int, int);

// Known bits pass through the moves, and each register of a step is shown once.
// CHECK-LABEL: twice:
// CHECK: cm.push
// CHECK: cm.mva01s
// CHECK: cm.popretz
// FACTS-LABEL: twice:
// FACTS: cm.push {ra, s0-s1}, -16 # sp: 31-0 own
// FACTS-NEXT: # s1: 31-0 own
// FACTS-NEXT: # s0: 31-0 own
// FACTS-NEXT: # ra: 31-0 own
// FACTS-NEXT: andi
// FACTS: cm.mva01s [[LOW:s[01]]], [[HIGH:s[01]]] # a0 = 0{28} xxxx
// FACTS-NEXT: # a1 = 0{24} xxxx0000
// FACTS-NEXT: # [[LOW]]: 31-0
// FACTS-NEXT: # [[HIGH]]: 31-0
// FACTS-NEXT: call consume
// FACTS: cm.popretz {ra, s0-s1}, 16 # a0 = 0
// FACTS-NEXT: # sp: 31-0 own
int twice(int a, int b) {
  consume(a & 0x0f, b & 0xf0);
  consume(a & 0x0f, b & 0xf0);
  return 0;
}

// No access passes an atomic one, although the types say that they do not overlap.
// CHECK-LABEL: publish:
// CHECK: sh
// CHECK: amoswap.w.aqrl
// CHECK: lh
int publish(int* flag, short* out, const short* in, short value) {
  *out = value;
  const int old = __atomic_exchange_n(flag, 1, __ATOMIC_SEQ_CST);
  return old + *in;
}

// The load and the store of an atomic update both read its address, which is shown once.
// CHECK-LABEL: set_bits:
// CHECK: andi [[BITS:a[0-9]]], a1, 7
// CHECK: amoor.w {{a[0-9]}}, [[BITS]], (a0)
// FACTS-LABEL: set_bits:
// FACTS: amoor.w {{a[0-9]}}, [[BITS:a[0-9]]], (a0) # a0: 31-0 own
// FACTS-NEXT: # [[BITS]]: 31-0
// FACTS-NEXT: ret
int set_bits(int* word, int bits) { return __atomic_fetch_or(word, bits & 7, __ATOMIC_RELAXED); }

// CHECK-LABEL: claim:
// CHECK: lr.w
// CHECK-NEXT: bne
// CHECK: sc.w
// CHECK-NEXT: bnez
int claim(int* owner, int self) { return __sync_val_compare_and_swap(owner, 0, self); }

// What is known of a base register survives the load of a float.
// CHECK-LABEL: aligned_sum:
// CHECK: flw
// CHECK: fadd.s
// CHECK: fsw
// FACTS-LABEL: aligned_sum:
// FACTS: flw {{fa[0-9]}}, 0(a0) # a0: 31-0 own
// FACTS: addi a0, a0, 8 # a0 = x{28} 1000
float* aligned_sum(unsigned long address, float x) {
  float* p = (float*)(address & ~15UL);
  *p += x;
  return p + 2;
}

// With over 64 virtual registers, none may take the number of a temporary.
// CHECK-LABEL: many:
// CHECK-COUNT-64: amoadd.w
// CHECK: ret
// FACTS-LABEL: many:
// FACTS: 31 -> tmp1[31]
#define FOUR(x) x x x x
int many(int* counter, int x) {
  FOUR(FOUR(FOUR(x ^= __atomic_fetch_add(counter, x >> 1, __ATOMIC_RELAXED);)))
  return x;
}
