; In Thumb-1 making a constant sets flags. One that is made again at the end of a block must therefore go before
; the comparison that the block's branch reads.
; RUN: llc -load=%plugin -verify-machineinstrs -pass-remarks=bec -bec-extra-steps=10 %s -o - 2>&1 | FileCheck %s

; CHECK: constants made near their uses: 1
; CHECK: Inner Loop Header
; CHECK: bne
; CHECK: movs {{r[0-9]}}, #77
; CHECK: cmp {{r[0-9]}}, #9
; CHECK-NOT: movs
; CHECK: b{{eq|ne}}

target triple = "thumbv6m-none-eabi"

define i32 @after_loop(ptr %p, i32 %n) {
entry:
  %held = bitcast i32 77 to i32
  store volatile i32 %held, ptr %p
  br label %loop

loop:
  %left = phi i32 [ %n, %entry ], [ %next, %loop ]
  %x = load volatile i32, ptr %p
  %square = mul i32 %x, %x
  %sum = add i32 %square, %left
  store volatile i32 %sum, ptr %p
  %next = add i32 %left, -1
  %done = icmp eq i32 %next, 0
  br i1 %done, label %test, label %loop

test:
  %y = load volatile i32, ptr %p
  %is_nine = icmp eq i32 %y, 9
  br i1 %is_nine, label %other, label %join

other:
  %z = load volatile i32, ptr %p
  br label %join

join:
  %result = phi i32 [ %held, %test ], [ %z, %other ]
  store volatile i32 %result, ptr %p
  ret i32 0
}
