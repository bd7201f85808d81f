// Calls main, writes the bytes of `result` to standard output and exits with main's value, by Linux
// system calls, so that one file runs under qemu-user and under bec.
  .section .text.start, "ax"
  .globl _start
  .type _start, @function
_start:
  lla sp, stack_end
  lla tp, thread_storage  // picolibc keeps errno there.
  call main
  mv s0, a0
  li a0, 1
  lla a1, result_start
  lla a2, result_end
  sub a2, a2, a1
  li a7, 64  // write
  ecall
  mv a0, s0
  li a7, 93  // exit
  ecall
  .size _start, . - _start
