; The labels round a call that may throw enclose only it, and a landing pad starts with its label.
; RUN: llc -load=%plugin -verify-machineinstrs -O2 %s -o - | FileCheck %s
; RUN: llc -load=%plugin -verify-machineinstrs -O2 %s -o - -bec-policy=worst | FileCheck %s
target triple = "riscv32-unknown-linux-gnu"

declare void @may_throw()
declare i32 @__gxx_personality_v0(...)

; CHECK-LABEL: guarded:
; CHECK: .Ltmp0:
; CHECK-NEXT: call may_throw
; CHECK-NEXT: .Ltmp1:
; CHECK: # %caught
; CHECK-NEXT: {{(.cfi_.*[[:space:]]+)*}}.Ltmp2:
define i32 @guarded(ptr %p, i32 %a) personality ptr @__gxx_personality_v0 {
  %x = load i32, ptr %p
  %y = xor i32 %a, 77
  invoke void @may_throw() to label %returned unwind label %caught
returned:
  %sum = add i32 %x, %y
  ret i32 %sum
caught:
  %exception = landingpad { ptr, i32 } catch ptr null
  %difference = sub i32 %y, %x
  ret i32 %difference
}

; The call of __fentry__ comes before all else.
; CHECK-LABEL: traced:
; CHECK: # %bb.0:
; CHECK-NEXT: # FEntry call
define i32 @traced(ptr %p, i32 %a) "fentry-call"="true" {
  %x = load i32, ptr %p
  %y = mul i32 %a, %a
  %sum = add i32 %x, %y
  ret i32 %sum
}
