// Sets the MPU at random, tries each kind of access in each mode, and records the fault status.
enum { PROBES = 12, WORDS_PER_PROBE = 9 };
#define OUTPUT_WORDS (ROUNDS * (1 + PROBES * WORDS_PER_PROBE))
#include "mpu_system.h"

#define CCR REGISTER(0xe000ed14)
#define SHCSR REGISTER(0xe000ed24)
#define CFSR REGISTER(0xe000ed28)
#define MMFAR REGISTER(0xe000ed34)

enum { ARENA = 0x20006000, SIZE = 1024, UNALIGN_TRP = 8, MMARVALID = 0x80 };
#define TWO_REQUESTS 0xdf00df00

// Each probe ends with a request, and the arena is full of those. All exceptions lead back to `resume`.
void load(void), store(void), user_load(void), user_store(void), load_two(void), use_as_stack(void),
    handle(void);
void enter(void (*code)(void), uint32_t address, uint32_t control);
__asm__(
    ".thumb_func; load: ldr r0, [r0]; svc 0\n"
    ".thumb_func; store: mov r1, #0xdf00df00; str r1, [r0]; svc 0\n"
    ".thumb_func; user_load: ldrt r0, [r0]; svc 0\n"
    ".thumb_func; user_store: mov r1, #0xdf00df00; strt r1, [r0]; svc 0\n"
    ".thumb_func; load_two: ldm r0, {r1, r2}; svc 0\n"
    ".thumb_func; use_as_stack: svc 0\n"
    ".thumb_func; enter: push {r4, lr}; msr psp, r1; msr control, r2; isb; mov r2, r0; mov r0, r1; bx r2\n"
    "resume: pop {r4, pc}\n"
    ".thumb_func; handle: tst lr, #4; it ne; subne sp, #32; adr r0, resume; str r0, [sp, #24]\n"
    "mov r0, #0x01000000; str r0, [sp, #28]; movs r0, #0; msr control, r0; bic lr, #4; bx lr");

static uint32_t draw(uint32_t limit) {
  static uint32_t state = 1;
  state = state * 1664525 + 1013904223;
  return (state >> 12) % limit;
}

static void attempt(void (*code)(void), uint32_t address, uint32_t control) {
  enter(code, address, control);
  const uint32_t status = CFSR;
  show(status | ((status & MMARVALID) != 0 ? MMFAR << 8 & 0xfff00 : 0));
  CFSR = status;
}

static void fill_arena(uint32_t first, uint32_t end) {
  const uint32_t control = MPU_CTRL;
  MPU_CTRL = 0;
  for (uint32_t address = first; address < end; address += 4) REGISTER(address) = TWO_REQUESTS;
  MPU_CTRL = control;
}

/// Regions 4 to 7 are written through the aliases.
static void configure(void) {
  uint32_t digest = 0;
  MPU_CTRL = 0;
  MPU_RNR = 4;
  for (int alias = 0; alias < 4; ++alias) {
    volatile uint32_t* pair = &MPU_RBAR + 2 * alias;
#if __ARM_ARCH >= 8
    const uint32_t first = ARENA + 32 * draw(SIZE / 32);
    pair[0] = first | draw(8);
    pair[1] = (first + 32 * draw(12)) | (draw(8) != 0);
#else
    static const uint8_t access_fields[] = {0, 1, 2, 3, 3, 5, 6, 7};
    const uint32_t width = 5 + draw(6);
    pair[0] = (ARENA + (draw(SIZE) >> width << width)) | 0x10 | (4 + alias);
    pair[1] = draw(2) << 28 | access_fields[draw(8)] << 24 | (width >= 8 ? draw(256) << 8 : 0) |
              (width - 1) << 1 | (draw(8) != 0);
#endif
    digest = 31 * digest + (pair[0] ^ pair[1] << 3);
  }
  show(digest);
  MPU_CTRL = 1 + 4 * draw(2);
}

static uint32_t test_target(uint32_t address) {
#if __ARM_ARCH >= 8
  uint32_t own, unprivileged;
  __asm__ volatile("tt %0, %2; ttt %1, %2" : "=&r"(own), "=&r"(unprivileged) : "r"(address));
  return (own & 0xd00ff) | (unprivileged & 0xd00ff) << 8;
#else
  return 0;
#endif
}

int main(void) {
  static _Alignas(256) void (*const vectors[16])(void) = {[3 ... 11] = handle};
  VTOR = (uint32_t)vectors;
  SHCSR = 7 << 16;
  fill_arena(ARENA, ARENA + SIZE);
  set_region(0, 0, 0x40000, 1);
  set_region(1, 0x20000000, 0x4000, 0);
  set_region(2, 0x20004000, 0x2000, 0);
  for (int round = 0; round < ROUNDS; ++round) {
    configure();
    for (int probe = 0; probe < PROBES; ++probe) {
      const uint32_t address = ARENA + 32 + 4 * draw((SIZE - 64) / 4);
      const uint32_t control = probe % 2;
      attempt(load, address, control);
      attempt(store, address, control);
      attempt(user_load, address, control);
      attempt(user_store, address, control);
      attempt(load_two, address | 28, control);
      attempt((void (*)(void))(address | 1), 0, control);
      attempt(use_as_stack, address & ~7, control | 2);
      fill_arena((address & ~7) - 32, address);
      CCR |= draw(2) * UNALIGN_TRP;
      attempt(load, (address & ~7) + 1, control);
      CCR &= ~UNALIGN_TRP;
      show(test_target(address));
    }
  }
  finish(0);
  return 0;
}
