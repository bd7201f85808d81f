// Comes before libgcc's sources for software doubles, and supplies what GCC's own build would.
#pragma once

// Clang lacks this machine mode, which is a word on these targets.
#define __libgcc_cmp_return__ __word__  // NOLINT(bugprone-reserved-identifier, readability-identifier-naming)

// They call it where they cannot arrive.
#define abort __builtin_trap  // NOLINT(readability-identifier-naming)

#ifdef __ARM_EABI__
// These take their arguments in integer registers, even where other functions use the FPU's.
__attribute__((pcs("aapcs"))) double __aeabi_dadd(double, double);
__attribute__((pcs("aapcs"))) double __aeabi_dsub(double, double);
__attribute__((pcs("aapcs"))) double __aeabi_dmul(double, double);
__attribute__((pcs("aapcs"))) double __aeabi_ddiv(double, double);
__attribute__((pcs("aapcs"))) double __aeabi_i2d(int);
__attribute__((pcs("aapcs"))) double __aeabi_ui2d(unsigned);
#endif
