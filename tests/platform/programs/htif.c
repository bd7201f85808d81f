// Prints and exits through Spike's host interface.
#include <stdint.h>

__attribute__((section(".tohost"), aligned(64))) volatile uint64_t fromhost, tohost;

static void send(uint64_t command) {
  while (tohost != 0) {
  }
  ((volatile uint32_t*)&tohost)[0] = command;
  ((volatile uint32_t*)&tohost)[1] = command >> 32;
  while (fromhost == 0) {
  }
  fromhost = 0;
}

int main(void) {
  for (const char* text = "console\n"; *text != 0; ++text) send((uint64_t)0x0101 << 48 | *text);
#ifdef PROXY
  static volatile uint64_t call[4] = {64, 1, 0, 6};
  call[2] = (uintptr_t)"proxy\n";
  send((uintptr_t)call);
  send(call[0] << 1 | 1);
#endif
  send(5 << 1 | 1);
}
