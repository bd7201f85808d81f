// The trials leave no trace: each diagnostic and each remark comes once, and no copy of a function is emitted.
// RUN: %ours -Rpass=bec -Rpass-analysis=prologepilog -fsave-optimization-record -foptimization-record-file=%t.yaml \
// RUN:   -fstack-protector-all -S %s -o %t.s 2>&1 | FileCheck %s --implicit-check-not=warning: --implicit-check-not="sum.{{[0-9]}}"
// CHECK: warning: call to 'risky' declared with 'warning' attribute: once
// RUN: FileCheck %s --check-prefix=CODE --implicit-check-not="sum.{{[0-9]}}" < %t.s
// CODE: {{^}}sum:
// RUN: grep -c SurfaceAfterAllocation %t.yaml | FileCheck %s --check-prefix=RECORD
// RECORD: {{^2$}}

// An error comes from the real compilation alone.
// RUN: not %ours -DTOO_MANY -S %s -o %t.s 2>&1 | FileCheck %s --check-prefix=ERROR --implicit-check-not=error:
// ERROR: error: inline assembly requires more registers than available

__attribute__((warning("once"))) void risky(void);

int sum(const int* words, int count) {
  int total = 0;
  for (int i = 0; i < count; ++i) total += words[i];
  risky();
  return total;
}

int interpret(const char* code) {
  static const void* const labels[] = {&&add, &&stop};
  int value = 0;
add:
  value += 3;
  goto* labels[*code++];
stop:
  return value;
}

#ifdef TOO_MANY
#define FOUR(p) "r"((p)[0]), "r"((p)[1]), "r"((p)[2]), "r"((p)[3])
void too_many(const int* p) {
  __asm__ volatile("" ::FOUR(p), FOUR(p + 4), FOUR(p + 8), FOUR(p + 12), FOUR(p + 16), FOUR(p + 20), FOUR(p + 24)
                   : "t0", "t1", "t2");
}
#endif
