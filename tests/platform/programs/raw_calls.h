// System calls without a C library. They suit RV32, for which Debian has no glibc.
static inline long call(long number, long a, long b, long c, long d, long e) {
  register long a0 __asm__("a0") = a, a1 __asm__("a1") = b, a2 __asm__("a2") = c;
  register long a3 __asm__("a3") = d, a4 __asm__("a4") = e, a7 __asm__("a7") = number;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a3), "r"(a4), "r"(a7) : "memory");
  return a0;
}
#define CALL_WITH(number, a, b, c, d, e, ...) \
  call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e))
#define CALL(...) CALL_WITH(__VA_ARGS__, 0, 0, 0, 0, 0)

static inline void show(long long value) { CALL(64, 1, &value, sizeof value); }

static void body(void);

void _start(void) {
  body();
  CALL(93, 0);
}
