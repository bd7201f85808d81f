// A check that is made twice, so that it takes a skip in each to pass it.
#define APART __attribute__((noinline))

volatile int entered = 1234, secret = 4711;

APART void granted(void) {
  for (;;) __asm__ volatile("nop");
}

APART void denied(void) {
  for (;;) __asm__ volatile("");
}

APART int matches(void) { return entered == secret; }

void _start(void) {
  if (matches() && matches()) granted();
  denied();
}
