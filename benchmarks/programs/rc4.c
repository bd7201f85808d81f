// The table cipher RC4. Checks its key stream at offset 1,024 against RFC 6229.
#include <string.h>

#include "workload.h"

enum { length = 1040 };

INPUT uint8_t key[] = {1, 2, 3, 4, 5};
INPUT size_t key_size = sizeof key, text_size = length;
CHECKED uint8_t result[length];

static const uint8_t expected[16] = {0x30, 0xab, 0xbc, 0xc7, 0xc2, 0x0b, 0x01, 0x60,
                                     0x9f, 0x23, 0xee, 0x2d, 0x5f, 0x6b, 0xb7, 0xdf};
static uint8_t table[256];

static void swap(uint8_t i, uint8_t j) {
  const uint8_t kept = table[i];
  table[i] = table[j];
  table[j] = kept;
}

void set_key(const uint8_t* bytes, size_t size) {
  for (unsigned i = 0; i < 256; ++i) table[i] = i;
  for (unsigned i = 0, j = 0; i < 256; ++i) {
    j = (j + table[i] + bytes[i % size]) % 256;
    swap(i, j);
  }
}

void encrypt(uint8_t* text, size_t size) {
  uint8_t i = 0, j = 0;
  for (size_t at = 0; at < size; ++at) {
    j += table[++i];
    swap(i, j);
    text[at] ^= table[(uint8_t)(table[i] + table[j])];
  }
}

int main(void) {
  set_key(key, key_size);
  encrypt(result, text_size);
  return memcmp(result + 1024, expected, sizeof expected) != 0;
}
