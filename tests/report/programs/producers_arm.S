// Each kind of move of a value on a Cortex-M4F, with the notes of producers_riscv.S. N, Z, C, V, Q and G are
// the flags, and `entry` is the entry into a handler.
  .syntax unified
  .thumb
  .section .vectors, "a"
  .word stack_end, _start
  .fill 9, 4, 0
  .word on_call, 0, 0, on_pending, 0

  .text
  .globl _start
  .type _start, %function
_start:
  ldr r0, =0xe000ed88          // => r0
  mov.w r1, #0xf00000          // => r1
  str r1, [r0]
base:
  ldr r5, =result              // => r5
kept:
  movs r4, #11                 // => r4 N Z
high:
  mov.w r8, #7                 // => r8
argument:
  mov.w r0, #5                 // => r0
  movs r2, r0                  // => r2=argument N Z
compare:
  cmp r0, #5                   // => N Z C V
  ite eq
chosen:
  addeq r3, r0, #1             // => r3
  addne r2, r0, #2
call:
  bl callee                    // => lr
  vmov s0, r4                  // => s0=kept
float:
  vcvt.f32.s32 s1, s0          // => s1
  vmov.f32 s16, s1             // => s16=float
last_call:
  bl saves_floats              // => lr
flags:
  cmp r0, #3                   // => N Z C V
  svc #0                       // => lr=entry sp=entry
control:
  ldr r1, =0xe000ed04          // => r1
request:
  mov.w ip, #0x10000000        // => r12
  str ip, [r1]                 // => lr=entry sp=entry
  it hi
  addhi r0, r0, r3             // => r0
last_use:
  add r2, r4                   // => r2
  add r2, r8                   // => r2
  stm r5!, {r0, r2}            // => r5
  vstr s1, [r5]
done:
  b done
  .size _start, . - _start

// It saves a high register as Thumb-1 must.
  .type callee, %function
callee:
  push {r4, lr}                // => sp
  mov r1, r8                   // => r1=high
  push {r1}                    // => sp
parameter:
  mov r8, r0                   // => r8
  mov r4, r8                   // => r4=parameter
  lsl.w r0, r4, #1             // => r0
  pop {r1}                     // => r1=high sp=callee
  mov r8, r1                   // => r8=high
  pop {r4, pc}                 // => r4=kept sp=start
  .size callee, . - callee

  .type saves_floats, %function
saves_floats:
  vpush {s16}                  // => sp
  vmov.f32 s16, #2.0           // => s16
  vpop {s16}                   // => s16=float sp=start
  bx lr
  .size saves_floats, . - saves_floats

// It returns a result in the stacked r0, and its float makes the core stack those lazily.
  .type on_call, %function
on_call:
  movs r3, #9                  // => r3 N Z
  str r3, [sp]
  vmov.f32 s1, #1.0            // => s1
served:
  bx lr                        // => r0 r3=chosen s1=float N=flags Z=flags lr=last_call sp=start
  .size on_call, . - on_call

  .type on_pending, %function
on_pending:
  subs r0, r1, r2              // => r0 N Z C V
  bx lr                        // => r0=served N=flags Z=flags C=flags V=flags lr=last_call sp=start
  .size on_pending, . - on_pending

  .section .bss.result, "aw", %nobits
result:
  .zero 12
  .size result, 12
