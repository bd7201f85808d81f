// What the tests' firmware shares. A program shows its values by passing them to `log`.
#ifndef __ASSEMBLER__
#include <stdint.h>

#define AT(type, address) (*(volatile type*)(uintptr_t)(address))
#define WORD(address) AT(uint32_t, address)

#define CSR(name)                                      \
  ({                                                   \
    uintptr_t value;                                   \
    __asm__ volatile("csrr %0, " #name : "=r"(value)); \
    value;                                             \
  })
#define SET_CSR(name, value) __asm__ volatile("csrw " #name ", %0" : : "r"(value) : "memory")
#define WAIT() __asm__ volatile("wfi" : : : "memory")
#define HANDLER __attribute__((interrupt, aligned(4))) void
#define CALLED __attribute__((noinline))

volatile uint32_t logged[24], log_length;

static inline __attribute__((always_inline)) void log(uint32_t value) { logged[log_length++ % 24] = value; }

static inline void enable_interrupts(void* vector, uintptr_t causes) {
  SET_CSR(mtvec, vector);
  SET_CSR(mie, causes);
  __asm__ volatile("csrsi mstatus, 8" : : : "memory");
}
#endif
