#include "boot.h"

void boot(const struct image* image) {
  // Being volatile keeps the compiler from folding the two checks into one.
  volatile uint32_t first = ~0U;
  volatile uint32_t second = ~0U;
  first = signature_error(image);
  if (first != 0) refuse_image();
  second = signature_error(image);
  if (second != 0) raise_alarm();
  start_image();
}
