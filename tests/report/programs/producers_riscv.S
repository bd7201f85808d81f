// Each kind of move of a value on RV32. After `=>`, a line says whose values its step leaves in which
// registers: `a0` alone is its own, and `a0=name` that of the line with this label.
  .option norelax
  .text
  .globl _start
  .type _start, @function
_start:
  lui s2, %hi(result)          // => s2
base:
  addi s2, s2, %lo(result)     // => s2
stack:
  addi sp, s2, 256             // => sp
  lui t0, %hi(handler)         // => t0
  addi t0, t0, %lo(handler)    // => t0
  csrw mtvec, t0
  lui t0, 2                    // => t0
  csrs mstatus, t0
kept:
  li s1, 11                    // => s1
argument:
  li a0, 5                     // => a0
  mv t1, a0                    // => t1=argument
  fmv.w.x ft0, s1              // => ft0=kept
float:
  fcvt.s.w fs0, s1             // => fs0
  fmv.s ft1, fs0               // => ft1=float
call:
  jal callee                   // => ra
returned:
  mv s3, a0                    // => s3
  sw s3, 0(s2)
  lw a2, 0(s2)                 // => a2
  sw s1, -4(sp)
  lw a3, -4(sp)                // => a3=kept
  lhu a4, -4(sp)               // => a4
  sb zero, -3(sp)
  lw a5, -4(sp)                // => a5
  ecall
last_use:
  add a2, t1, s1               // => a2
  sw a2, 4(s2)
  fsw fs0, 8(s2)
done:
  j done
  .size _start, . - _start

  .type callee, @function
callee:
  addi sp, sp, -16             // => sp
  sw ra, 12(sp)
  sw s1, 8(sp)
  fsw fs0, 4(sp)
parameter:
  mv s1, a0                    // => s1
  fcvt.s.w fs0, zero           // => fs0
  addi t2, sp, 16              // => t2
  sw s1, -16(t2)
  lw a0, -16(t2)               // => a0=parameter
  slli a0, a0, 1               // => a0
  li ra, 0                     // => ra
  flw fs0, 4(sp)               // => fs0=float
  lw s1, 8(sp)                 // => s1=kept
  lw ra, 12(sp)                // => ra=call
  addi sp, sp, 16              // => sp=stack
  ret
  .size callee, . - callee

// It saves a register that calls need not keep, and not on the stack.
  .type handler, @function
  .balign 4
handler:
  sw t1, 16(s2)
  csrr t1, mepc                // => t1
  addi t1, t1, 4               // => t1
  csrw mepc, t1
  lw t1, 16(s2)                // => t1=argument
  mret
  .size handler, . - handler

  .data
  .balign 16
result:
  .zero 12
  .size result, 12
  .zero 256
