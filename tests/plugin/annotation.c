// RUN: %ours -mllvm -bec-annotate -S %s -o - | FileCheck %s
// CHECK: lbu [[BYTE:a[0-9]]], 0(a0) # [[BYTE]] = 0{24} xxxxxxxx
// CHECK-NEXT: # a0: 31-0 own
// CHECK: andi [[LOW:a[0-9]]], [[BYTE]], 6 # [[LOW]] = 0{29} xx0
// CHECK-NEXT: # [[BYTE]]: 31-3 masked; 2-1 -> [[LOW]][2-1]; 0 masked

// An object file has no room for comments, and is the same as without them.
// RUN: %ours -c %s -o %t.plain.o
// RUN: %ours -mllvm -bec-annotate -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=OBJECT
// RUN: cmp %t.plain.o %t.o
// OBJECT: -bec-annotate needs assembly

// RUN: %ours -c %s -o %t.o -fsave-optimization-record -foptimization-record-file=%t.yaml
// RUN: FileCheck %s --check-prefix=RECORD < %t.yaml
// RECORD: Name: SurfaceAfterAllocation
// RECORD: Before: '[[#]]'
// RECORD: After: '[[#]]'

int field(const unsigned char* p) { return *p & 6; }
