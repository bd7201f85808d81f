// Keeps data in each kind of place. The tests know which of its bytes matter, and for how long.
#include <stddef.h>
#include <stdint.h>

#define APART __attribute__((noinline))

struct account {
  uint8_t kind;
  uint32_t balance;
  struct {
    uint16_t low, high;
  } limits;
  unsigned is_open : 1, is_shared : 1;
};

struct account accounts[3] = {{1, 100, {1, 2}, 1}, {2, 200, {3, 4}, 1}, {3, 300, {5, 6}, 1}};
struct account archive[4096];
const volatile uint8_t weights[4] = {3, 5, 7, 9};
uint32_t total;

static uint32_t pool[16];
static volatile size_t used;

APART void* malloc(size_t size) {
  used += size / 4;
  return pool + used - size / 4;
}

APART void free(void* block) { used = (uint32_t*)block - pool; }

APART void fill(volatile uint32_t* words) {
  for (int index = 0; index < 3; ++index)
    words[index] = accounts[index].balance + accounts[index].limits.high;
}

APART uint32_t on_stack(void) {
  static volatile uint32_t calls;
  volatile uint32_t copies[3];
  fill(copies);
  return copies[0] + copies[2] + accounts[1].is_open + ++calls;
}

APART uint32_t on_heap(void) {
  volatile uint32_t* block = malloc(12);
  fill(block);
  const uint32_t sum = block[1] * weights[2];
  free((void*)block);
  return sum;
}

APART void done(void) {
  for (;;) __asm__ volatile("");
}

void _start(void) {
  total = on_stack();
  total += on_heap();
  done();
}
