// What a compiler's protection can get wrong: each part would raise a false alarm or change the result.
#include <setjmp.h>
#include <stdarg.h>

#include "workload.h"

#define APART __attribute__((noinline))

INPUT int numbers[] = {3, -7, 11, 5, 0, 9, 2, 6};
INPUT float ratios[] = {1.5f, -0.0f, __builtin_nanf("")};
INPUT double wide_ratios[] = {2.25, __builtin_nan("")};
OUTPUT struct {
  int words[12];
  float ratios[3];
  double wide_ratios[2];
} result;
int small_global;
static jmp_buf escape;

APART static int sum_of(int count, ...) {
  va_list arguments;
  va_start(arguments, count);
  int sum = 0;
  while (count-- > 0) sum += va_arg(arguments, int);
  va_end(arguments);
  return sum;
}

APART static int choose(int key, int x) {
  switch (key & 7) {
    case 0: return x * 3;
    case 1: return x ^ 0x55;
    case 2: return x - small_global;
    case 3: return x << 4;
    case 5: return sum_of(2, x, key);
    case 6: return ~x;
    default: return key;
  }
}

APART static int on_the_stack(int count) {
  volatile int cells[count];
  for (int i = 0; i < count; ++i) cells[i] = numbers[i & 7];
  return cells[count - 1];
}

APART static int depth_of(int n, int step) { return n <= 0 ? step : 1 + 3 * depth_of(n - step, step) % 7; }

/// Only this file's direct calls reach it, some in tail position and some with constants.
APART static int mix(int a, int b) { return a * 31 + b; }
APART int mix_thrice(int a) { return mix(mix(mix(a, 1), a), mix(2, a)); }

APART static int set_if_found(int wanted) {
  int place;
  int found = 0;
  for (int i = 0; i < 8; ++i) {
    if (numbers[i] == wanted) place = i, found = 1;
  }
  return found ? place : -1;
}

APART static int64_t wide(int64_t a, int64_t b) { return a < b ? a * b + (a >> 33) : b - a; }

APART static void leave(int code) { longjmp(escape, code); }

int main(void) {
  int* next = result.words;
  for (int i = 0; i < 8; ++i) small_global += choose(numbers[i], i);
  *next++ = small_global;
  *next++ = on_the_stack(numbers[2]);
  *next++ = depth_of(numbers[2], numbers[6]);
  *next++ = mix_thrice(numbers[1]);
  *next++ = set_if_found(5);
  *next++ = set_if_found(4);
  *next++ = (int)(wide(numbers[1] * 0x123456789LL, numbers[2]) >> 20);
  int (*volatile indirect)(int) = mix_thrice;
  *next++ = indirect(4);
  for (int i = 0; i < 3; ++i) result.ratios[i] = ratios[i] > 1 ? ratios[i] * ratios[0] : -ratios[i];
  for (int i = 0; i < 2; ++i) result.wide_ratios[i] = wide_ratios[i] * wide_ratios[0];
  if (setjmp(escape) == 0) leave(numbers[0]);
  result.words[11] = numbers[5];
  return 0;
}
