// Semihosting without a C library.
static inline long request(long number, const void* parameter) {
  register long a0 __asm__("a0") = number;
  register const void* a1 __asm__("a1") = parameter;
  __asm__ volatile(
      ".option push; .balign 16; .option norvc; slli zero, zero, 31; ebreak; srai zero, zero, 7; .option pop"
      : "+r"(a0)
      : "r"(a1)
      : "memory");
  return a0;
}
#define REQUEST(number, ...) request(number, (const long[]){__VA_ARGS__})
#define TEXT(text) (long)(text), sizeof(text) - 1

static inline void print(const char* text) { request(0x04, text); }
static inline void leave(long status) { REQUEST(0x20, 0x20026, status); }
