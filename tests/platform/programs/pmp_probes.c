// Sets the PMP at random, tries each kind of access in each mode, and prints what came of it.
#include "virt.h"

enum { SIZE = 256, RANDOM_ENTRIES = 4, ECALL = 0x73, TOR = 8, NA4 = 16, NAPOT = 24, LOCK = 128 };
enum { USER = 0, MACHINE = 0x1800, BORROWS_MODE = 0x20000 };

// Each ends with a request, and the arena is full of those. A store leaves it so.
extern char load[], store[], add[], arena[];
__asm__(
    ".pushsection .text.probes, \"awx\"; .option push; .option norvc\n"
    "load: lw t0, 0(a0); ecall\n"
    "store: li t0, 0x73; sw t0, 0(a0); ecall\n"
    "add: amoadd.w t0, zero, (a0); ecall\n"
    ".balign 4096; arena: .fill 128, 4, 0x73\n"
    ".option pop; .popsection");

static uint32_t draw(uint32_t limit) {
  static uint32_t state = 1;
  state = state * 1664525 + 1013904223;
  return (state >> 12) % limit;
}

/// Returns mcause, with the lowest bits of mtval above it.
static uint32_t attempt(void* code, void* address, uintptr_t mode) {
  register void* argument __asm__("a0") = address;
  __asm__ volatile(
      "la t0, 1f; csrw mtvec, t0; csrw mepc, %0; csrc mstatus, %2; csrs mstatus, %1; mret\n"
      ".balign 4; 1: csrc mstatus, %2"
      :
      : "r"(code), "r"(mode), "r"(MACHINE | BORROWS_MODE), "r"(argument)
      : "t0", "memory");
  return READ(mtval) % 4096 << 4 | READ(mcause);
}

static void configure(uint32_t lock) {
  uintptr_t addresses[RANDOM_ENTRIES];
  uintptr_t configurations = 0;
  for (int entry = 0; entry < RANDOM_ENTRIES; ++entry) {
    static const uint8_t permissions[] = {0, 1, 3, 4, 5, 7};
    const uint32_t matching = entry == 0 ? NA4 + 8 * draw(2) : 8 * draw(4);
    addresses[entry] = (uintptr_t)arena / 4 + draw(SIZE / 4);
    if (matching == NAPOT) addresses[entry] |= (1 << draw(5)) - 1;
    configurations |= (permissions[draw(6)] | matching | (entry % 2 == 0 ? 0 : lock)) << 8 * entry;
  }
  CHANGE(csrw, pmpaddr0, addresses[0]);
  CHANGE(csrw, pmpaddr1, addresses[1]);
  CHANGE(csrw, pmpaddr2, addresses[2]);
  CHANGE(csrw, pmpaddr3, addresses[3]);
  CHANGE(csrw, pmpcfg0, configurations);
  show(READ(pmpcfg0));
  show(READ(pmpaddr0) ^ READ(pmpaddr1) << 8 ^ READ(pmpaddr2) << 16 ^ READ(pmpaddr3) << 24);
}

int main(void) {
  // User mode may execute what lies below the arena.
  CHANGE(csrw, pmpaddr8, (uintptr_t)arena / 4 - 2048);
  CHANGE(csrw, pmpaddr9, (uintptr_t)arena / 4);
  CHANGE(csrw, pmpcfg2, (TOR | 4) << 8);
  for (int round = 0; round < ROUNDS; ++round) {
    configure(round + 4 < ROUNDS ? 0 : LOCK);
    for (int probe = 0; probe < 24; ++probe) {
      static const uintptr_t modes[] = {USER, MACHINE, MACHINE | BORROWS_MODE};
      const uintptr_t mode = modes[probe % 3];
      char* address = arena + 4 * draw(SIZE / 4);
      show(attempt(load, address, mode));
      show(attempt(store, address, mode));
      show(attempt(address, 0, mode));
      show(attempt(add, address, mode) >> 4);  // QEMU may blame its load.
    }
  }
  finish(0);
}
