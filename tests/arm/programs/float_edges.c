// Gives each case all pairs of values in the first mode, and some of them in the others.
#include <stdint.h>

extern void (*const cases[CASES])(uint64_t* operands, uint32_t fpscr);
extern const uint64_t values[VALUES];
extern const uint32_t modes[MODES];

__attribute__((used, section(".bss.result"))) uint32_t result[CASES][MODES];

static uint32_t mix(uint32_t digest, uint32_t word) {
  digest = (digest ^ word) * 0x9e3779b1;
  return digest ^ digest >> 15;
}

int main(void) {
  for (int number = 0; number < CASES; ++number) {
    for (int mode = 0; mode < MODES; ++mode) {
      uint32_t digest = 0;
      for (int pair = 0; pair < VALUES * VALUES; pair += mode == 0 ? 1 : 7) {
        uint64_t operands[] = {values[pair * 5 / 3 % VALUES], values[pair / VALUES], values[pair % VALUES]};
        cases[number](operands, modes[mode]);
        digest = mix(mix(mix(digest, operands[0]), operands[0] >> 32), operands[1]);
      }
      result[number][mode] = digest;
    }
  }
  return 0;
}
