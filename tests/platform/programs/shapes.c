// What recovery must cope with: tables, pointers to functions, tail calls, data amid code, and code in RAM.
#include <stdio.h>
#include <stdlib.h>

volatile int input = 5;

__asm__(
    ".text\n"
    ".balign 4\n"
    "amid_code: auipc a0, 0\n"
    "  .option push\n"
    "  .option norvc\n"
    "  lw a0, 12(a0)\n"
    "  ret\n"
    "  .option pop\n"
    "  .word 0x00008067\n");
int amid_code(void);

__attribute__((noinline, section(".data.in_ram"))) int in_ram(int value) { return 3 * value + 1; }

__attribute__((noinline)) int choose(int which, int value) {
  switch (which) {
    case 0: return value + 7;
    case 1: return value * value;
    case 2: return value ^ 0x55;
    case 3: return in_ram(value);
    case 4: return value << 3;
    case 5: return abs(value - 100);
    default: return -1;
  }
}

static int descending(const void* a, const void* b) { return *(const int*)b - *(const int*)a; }

int main(void) {
  int values[7];
  for (int index = 0; index < 7; ++index) values[index] = choose(index, input);
  qsort(values, 7, sizeof *values, descending);
  for (int index = 0; index < 7; ++index) putchar('a' + (values[index] & 15));
  putchar('\n');
  return amid_code() & 0x7f;
}
