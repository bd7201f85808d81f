; A constant of the outer loop is made there if the inner loop is long enough to pay for the steps. Without a
; profile it is not trusted to be.
; RUN: sed 's/PROFILED//; s/ROUNDS/1000/' %s | llc -mtriple=riscv32 -load=%plugin | FileCheck %s --check-prefix=HELD
; RUN: sed 's/PROFILED/!prof !0/; s/ROUNDS/3/' %s | llc -mtriple=riscv32 -load=%plugin | FileCheck %s --check-prefix=HELD
; RUN: sed 's/PROFILED/!prof !0/; s/ROUNDS/1000/' %s > %t.ll
; RUN: llc -mtriple=riscv32 -load=%plugin -verify-machineinstrs < %t.ll | FileCheck %s --check-prefix=REMADE
; RUN: llc -mtriple=riscv32 -load=%plugin -bec-extra-steps=0 < %t.ll | FileCheck %s --check-prefix=HELD

; HELD: lui
; HELD: # %outer
; HELD-NOT: lui
; REMADE-NOT: lui
; REMADE: # %latch
; REMADE: lui
define void @nest(ptr %port) PROFILED {
entry:
  br label %outer
outer:
  store volatile i32 0, ptr %port
  br label %inner
inner:
  %busy = load volatile i32, ptr %port
  %again = icmp ne i32 %busy, 0
  br i1 %again, label %inner, label %latch, !prof !1
latch:
  store volatile i32 305419896, ptr %port
  %more = load volatile i32, ptr %port
  %repeat = icmp ne i32 %more, 0
  br i1 %repeat, label %outer, label %exit
exit:
  ret void
}

!0 = !{!"function_entry_count", i64 100}
!1 = !{!"branch_weights", i32 ROUNDS, i32 1}
