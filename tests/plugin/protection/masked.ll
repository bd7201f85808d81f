; The product reaches only bits that the store drops, so it gets no shadow.
; RUN: llc -load=%plugin -mtriple=riscv32 -mattr=+m -disable-cgp -disable-machine-sink -verify-machineinstrs \
; RUN:   -bec-protect=all -pass-remarks=bec %s -o - 2>%t.remarks | FileCheck %s
; RUN: FileCheck %s --check-prefix=REMARK < %t.remarks
; CHECK-LABEL: low_byte:
; CHECK: mul
; CHECK-NOT: mul
; REMARK: computations that are masked and need no shadow

define void @low_byte(ptr %to, i32 %a, i32 %b, i1 %wanted) {
  %product = mul i32 %a, %b
  %high = shl i32 %product, 16
  %word = xor i32 %high, %a
  br i1 %wanted, label %write, label %done
write:
  %byte = trunc i32 %word to i8
  store i8 %byte, ptr %to
  br label %done
done:
  ret void
}
