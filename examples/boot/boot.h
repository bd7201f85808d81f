// What the boot loader needs of its board.
#pragma once

#include <stdint.h>

enum { IMAGE_WORDS = 8, SIGNATURE_WORDS = 2 };

struct image {
  uint32_t code[IMAGE_WORDS];
  uint32_t signature[SIGNATURE_WORDS];
};

/// The bits in which the image's signature differs from the right one.
uint32_t signature_error(const struct image* image);

_Noreturn void start_image(void);
_Noreturn void refuse_image(void);
_Noreturn void raise_alarm(void);

_Noreturn void boot(const struct image* image);
