// A small program for recorded answers. It sums readings, checks the sum, and prints a letter.
volatile unsigned rounds = 3;
unsigned char readings[4] = {3, 1, 4, 1};
unsigned total;

static long call(long number, long first, const void* second, long third) {
  register long a0 __asm__("a0") = first, a2 __asm__("a2") = third, a7 __asm__("a7") = number;
  register const void* a1 __asm__("a1") = second;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
  return a0;
}

__attribute__((noinline)) unsigned sum(unsigned count) {
  unsigned value = 0;
  for (unsigned index = 0; index < count; ++index) value += readings[index & 3];
  return value;
}

__attribute__((noinline)) void accept(void) { call(64, 1, "y", 1); }
__attribute__((noinline)) void reject(void) { call(64, 1, "n", 1); }
__attribute__((noinline)) void panic(void) { call(93, 9, 0, 0); }

void _start(void) {
  total = sum(rounds);
#ifdef CHECKED
  if (total != sum(rounds)) panic();
#endif
  if (total < 8) {
    reject();
  } else {
    accept();
  }
  call(93, total & 15, 0, 0);
}
