; RUN: llc -mtriple=riscv32 -mattr=+m -load=%plugin -verify-machineinstrs %s -o - | FileCheck %s
; RUN: llc -mtriple=riscv32 -mattr=+m %s -o - | FileCheck %s --check-prefix=STOCK

; Two values that are only needed together pass the loop as one.
; CHECK-LABEL: combine:
; CHECK: mul
; CHECK: bnez
; STOCK-LABEL: combine:
; STOCK: bnez
; STOCK: mul
define i32 @combine(i32 %a, i32 %b, ptr %flag) {
entry:
  br label %wait
wait:
  %busy = load volatile i32, ptr %flag
  %again = icmp ne i32 %busy, 0
  br i1 %again, label %wait, label %done
done:
  %product = mul i32 %a, %b
  ret i32 %product
}

; An exception would skip whatever was put at the end of the block that calls.
; CHECK-LABEL: throwing:
; CHECK: call work
; CHECK-NOT: mul
; CHECK: # %join
; CHECK: mul
define i32 @throwing(i32 %a, i32 %b) personality ptr @personality {
entry:
  invoke void @work() to label %join unwind label %pad
pad:
  %caught = landingpad { ptr, i32 } catch ptr null
  call void @work()
  br label %join
join:
  %product = mul i32 %a, %b
  ret i32 %product
}

declare void @work()
declare i32 @personality(...)
