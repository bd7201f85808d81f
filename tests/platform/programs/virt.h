// The devices of QEMU's virt board.
#include <stdint.h>

#define UART ((volatile uint8_t*)0x10000000)
#define FINISHER (*(volatile uint32_t*)0x100000)
#define SOFTWARE_INTERRUPT (*(volatile uint32_t*)0x2000000)
#define TIME_COMPARE (*(volatile uint64_t*)0x2004000)
#define TIME (*(volatile uint64_t*)0x200bff8)

#define READ(name)                                     \
  ({                                                   \
    uintptr_t value;                                   \
    __asm__ volatile("csrr %0, " #name : "=r"(value)); \
    value;                                             \
  })
#define CHANGE(how, name, value) __asm__ volatile(#how " " #name ", %0" : : "r"(value) : "memory")

static inline void put(char character) {
  while ((UART[5] & 0x20) == 0) {
  }
  UART[0] = character;
}

static inline void show(uintptr_t number) {
  char digits[16];
  int count = 0;
  do digits[count++] = "0123456789abcdef"[number % 16];
  while (number /= 16);
  while (count != 0) put(digits[--count]);
  put('\n');
}

static inline void finish(unsigned status) { FINISHER = status == 0 ? 0x5555 : status << 16 | 0x3333; }
