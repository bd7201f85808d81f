// The linker removes both functions. One is shorter than the code at the start of flash, and one is longer.
extern volatile unsigned total;

unsigned short_unused(unsigned gone) { return gone + total; }

unsigned long_unused(unsigned gone, unsigned lost) {
#define MIX lost = lost * total + (gone ^= total);
  MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX MIX;
  return lost;
}
