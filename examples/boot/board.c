// Stands in for a board whose flash holds a forged image. The signature is a toy, and no cryptography.
#include "boot.h"

static const uint32_t key[SIGNATURE_WORDS] = {0x243f6a88, 0x85a308d3};
static const struct image forged = {{11, 22, 33, 44, 55, 66, 77, 88}, {0x0badc0de, 0xfeedface}};

uint32_t signature_error(const struct image* image) {
  uint32_t error = 0;
  for (int part = 0; part < SIGNATURE_WORDS; ++part) {
    uint32_t digest = key[part];
    for (int index = 0; index < IMAGE_WORDS; ++index)
      digest = (digest << 7 | digest >> 25) * 0x01000193 ^ image->code[index];
    error |= digest ^ image->signature[part];
  }
  return error;
}

// A skipped jump falls into whatever comes next, so two illegal instructions stand before each of these.
__asm__(
    ".globl start_image, refuse_image, raise_alarm\n"
    "unimp; unimp; start_image: j start_image\n"
    "unimp; unimp; refuse_image: j refuse_image\n"
    "unimp; unimp; raise_alarm: j raise_alarm\n");

void _start(void) { boot(&forged); }
