// What every workload shares with the start code. -DLONG selects the longer input, where there is one.
#pragma once

#include <stddef.h>
#include <stdint.h>

/// Marks a variable whose value the optimiser must not rely on, even with the whole program in view.
#define INPUT __attribute__((used))

/// Marks the object `result`, whose bytes are the program's output.
#define OUTPUT __attribute__((used, section(".bss.result")))

/// Marks the `result` of a program that checks it and gives only an exit status. Tests print it all the same.
#ifdef PRINT_CHECKED
#define CHECKED OUTPUT
#else
#define CHECKED __attribute__((used))
#endif

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

#ifdef LONG
#define SHORT_OR_LONG(short_form, long_form) long_form
#else
#define SHORT_OR_LONG(short_form, long_form) short_form
#endif

/// Another value gives other inputs of the same kind.
#ifndef NOISE_START
#define NOISE_START 1
#endif

/// A pseudo-random word as a constant expression, so that inputs cost no steps to make.
#define NOISE(i) ((uint32_t)(FOLD((uint32_t)(((i) + 0u + NOISE_START) * 0x9e3779b1u)) * 0x85ebca6bu))
#define FOLD(word) ((word) ^ ((word) >> 15))
#define NOISE_BYTE(i) (NOISE(i) >> 24)

/// f(i), f(i + 1) and so on, for an initialiser.
#define TABLE_4(f, i) f(i), f((i) + 1), f((i) + 2), f((i) + 3)
#define TABLE_16(f, i) TABLE_4(f, i), TABLE_4(f, (i) + 4), TABLE_4(f, (i) + 8), TABLE_4(f, (i) + 12)
#define TABLE_64(f, i) TABLE_16(f, i), TABLE_16(f, (i) + 16), TABLE_16(f, (i) + 32), TABLE_16(f, (i) + 48)
#define TABLE_256(f, i) TABLE_64(f, i), TABLE_64(f, (i) + 64), TABLE_64(f, (i) + 128), TABLE_64(f, (i) + 192)
#define TABLE_1024(f, i) \
  TABLE_256(f, i), TABLE_256(f, (i) + 256), TABLE_256(f, (i) + 512), TABLE_256(f, (i) + 768)
#define TABLE_2048(f, i) TABLE_1024(f, i), TABLE_1024(f, (i) + 1024)
