// Firmware for a board that bec does not model.
#include <stdint.h>

#define STATUS (*(volatile uint32_t*)0x40000000)
#define MOTOR (*(volatile uint32_t*)0x40000004)
#define CONSOLE (*(volatile uint8_t*)0x40001000)

uint8_t message[4];
uint32_t polynomial = 0x1021;
uint32_t last_checksum;

__attribute__((noinline)) uint32_t checksum(const uint8_t* bytes, int count) {
  uint32_t sum = 0;
  for (int index = 0; index < count; ++index) sum = (sum * polynomial + bytes[index]) & 0xffff;
  return last_checksum = sum;
}

#ifdef __riscv_flen
__attribute__((noinline)) double scale(double value, float factor) { return value * factor; }
#endif

int main(void) {
  while ((STATUS & 0x20) == 0) {
  }
  MOTOR = checksum(message, sizeof message) + STATUS;
  CONSOLE = '!';
  return 0;
}
