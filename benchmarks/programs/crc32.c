// The CRC-32 of IEEE 802.3, a byte at a time from a table.
#include "workload.h"

INPUT uint8_t message[] = {TABLE_2048(NOISE_BYTE, 0)};
INPUT size_t message_size = SHORT_OR_LONG(282, 2048);
OUTPUT uint32_t result;

// The remainder is linear: that of a byte is the sum of those of its bits.
#define TERM(i, bit, remainder) ((i) >> (bit) & 1 ? (remainder) : 0u)
#define REMAINDER(i)                                                                                   \
  (TERM(i, 0, 0x77073096) ^ TERM(i, 1, 0xee0e612c) ^ TERM(i, 2, 0x076dc419) ^ TERM(i, 3, 0x0edb8832) ^ \
   TERM(i, 4, 0x1db71064) ^ TERM(i, 5, 0x3b6e20c8) ^ TERM(i, 6, 0x76dc4190) ^ TERM(i, 7, 0xedb88320))
static const uint32_t remainders[256] = {TABLE_256(REMAINDER, 0)};

uint32_t crc32(const uint8_t* bytes, size_t size) {
  uint32_t crc = UINT32_MAX;
  for (size_t i = 0; i < size; ++i) crc = remainders[(crc ^ bytes[i]) & 255] ^ (crc >> 8);
  return ~crc;
}

int main(void) {
  result = crc32(message, message_size);
  return 0;
}
