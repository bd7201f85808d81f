#include "boot.h"

void boot(const struct image* image) {
  if (signature_error(image) == 0) start_image();
  refuse_image();
}
