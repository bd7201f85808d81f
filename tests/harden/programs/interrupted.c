// A loop that keeps many values in registers, and a handler that needs many too.
#include "workload.h"

INPUT uint32_t numbers[] = {TABLE_16(NOISE, 0)};
OUTPUT uint32_t result[2];
volatile uint32_t state[4];

__attribute__((interrupt, aligned(4))) static void handler(void) {
  const uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
  state[0] = a * 3 + d + 1;
  state[1] = (b ^ a) + c;
  state[2] = c - b * d;
  state[3] = 1;
}

int main(void) {
  __asm__ volatile("csrw mtvec, %0; csrs mie, %1; csrsi mstatus, 8" : : "r"(handler), "r"(1 << 11));
  uint32_t a = 1, b = 2, c = 3;
  for (int round = 0; round < 8; ++round) {
    for (int i = 0; i < 16; ++i) a += numbers[i] * b, b ^= a >> 3, c += a ^ b;
  }
  __asm__ volatile("csrci mstatus, 8; csrw mtvec, zero");
  result[0] = a + b + c;
  result[1] = state[3];
  return 0;
}
