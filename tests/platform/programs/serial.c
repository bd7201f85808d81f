// Drives the 16550 with seeded random accesses, and then through its interrupt. It prints all that it reads.
#include "virt.h"

#define PLIC(offset) (*(volatile uint32_t*)(0xc000000 + (offset)))
enum { Data, Enable, Identity, Line, Modem, Status, ModemStatus, Scratch };

static uint32_t seen[2 * ACCESSES + 64], count;
static volatile unsigned interrupts;

static void access_at_random(void) {
  uint32_t state = SEED;
  for (int index = 0; index < ACCESSES; ++index) {
    state = state * 1664525 + 1013904223;
    const unsigned number = (state >> 28) < 8 ? state >> 28 : (state >> 28) % 2 * Identity;
    uint8_t value = state >> 16;
    if (state >> 27 & 1) {
      seen[count++] = number << 8 | UART[number];
      continue;
    }
    // Loopback keeps the bytes off the console. Time plays no part with a trigger level of 1 and no break.
    if (number == Modem) value |= 0x10;
    if (number == Identity) value &= (state & 0x700) == 0 ? 0x3f : 0x39, value |= (state & 0x3800) != 0;
    if (number == Line) value &= (state & 0x300) == 0 ? 0xbf : 0x3f;
    UART[number] = value;
  }
}

__attribute__((interrupt, aligned(4))) static void on_interrupt(void) {
  const uint32_t source = PLIC(0x200004);
  const uint8_t identity = UART[Identity];
  seen[count++] = (READ(mcause) & 0xff) << 16 | source << 8 | identity;
  while (UART[Status] & 1) seen[count++] = UART[Data];
  ++interrupts;
  PLIC(0x200004) = source;
}

static void interrupt(void) {
  UART[Line] = 0x80, UART[Data] = 1, UART[Enable] = 0, UART[Line] = 3;
  UART[Enable] = 0, UART[Identity] = 0x47;
  (void)UART[Status];
  PLIC(4 * 10) = 0xfb, PLIC(0x2000) = 1 << 10, PLIC(0x200000) = 3;
  CHANGE(csrw, mtvec, on_interrupt);
  CHANGE(csrw, mie, 0x800);
  CHANGE(csrs, mstatus, 8);
  UART[Enable] = 2;
  seen[count++] = PLIC(0x1000) | PLIC(4 * 10) << 4 | interrupts;  // The threshold holds it back.
  PLIC(0x200000) = 2;
  while (interrupts < 1) continue;
  UART[Enable] = 1;
  for (int byte = 1; byte <= 4; ++byte) UART[Data] = byte;  // The trigger level.
  while (interrupts < 2) continue;
  UART[Data] = 5;  // Only the timeout tells of this one.
  while (interrupts < 3) continue;
  UART[Enable] = 0;
}

int main(void) {
  for (int number = Enable; number <= Scratch; ++number) seen[count++] = UART[number];
  UART[Modem] = 0x10;
  UART[Identity] = 1;
  for (int byte = 0; byte < 18; ++byte) UART[Data] = byte;  // More than the FIFO holds.
  access_at_random();
  interrupt();
  UART[Modem] = 0;
  for (unsigned index = 0; index < count; ++index) show(seen[index]);
  finish(0);
}
