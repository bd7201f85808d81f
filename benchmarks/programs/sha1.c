// SHA-1 (FIPS 180-4).
#include "workload.h"

enum { block_size = 64, digest_size = 20 };

INPUT uint8_t message[] = {TABLE_1024(NOISE_BYTE, 0)};
INPUT size_t message_size = SHORT_OR_LONG(100, 500);
OUTPUT uint8_t result[digest_size];

static uint32_t rotate_left(uint32_t word, unsigned count) { return word << count | word >> (32 - count); }

void compress(uint32_t* hash, const uint8_t* block) {
  uint32_t schedule[80];
  for (unsigned t = 0; t < 16; ++t, block += 4) {
    schedule[t] = (uint32_t)block[0] << 24 | block[1] << 16 | block[2] << 8 | block[3];
  }
  for (unsigned t = 16; t < 80; ++t) {
    schedule[t] = rotate_left(schedule[t - 3] ^ schedule[t - 8] ^ schedule[t - 14] ^ schedule[t - 16], 1);
  }

  uint32_t a = hash[0], b = hash[1], c = hash[2], d = hash[3], e = hash[4];
  for (unsigned t = 0; t < 80; ++t) {
    uint32_t mixed;
    if (t < 20) {
      mixed = ((b & c) | (~b & d)) + 0x5a827999;
    } else if (t < 40) {
      mixed = (b ^ c ^ d) + 0x6ed9eba1;
    } else if (t < 60) {
      mixed = ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
    } else {
      mixed = (b ^ c ^ d) + 0xca62c1d6;
    }
    mixed += rotate_left(a, 5) + e + schedule[t];
    e = d;
    d = c;
    c = rotate_left(b, 30);
    b = a;
    a = mixed;
  }
  hash[0] += a;
  hash[1] += b;
  hash[2] += c;
  hash[3] += d;
  hash[4] += e;
}

void sha1(const uint8_t* bytes, size_t size, uint8_t* digest) {
  uint32_t hash[5] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};
  uint64_t bits = (uint64_t)size * 8;
  for (; size >= block_size; size -= block_size, bytes += block_size) compress(hash, bytes);

  uint8_t tail[2 * block_size] = {0};
  for (size_t i = 0; i < size; ++i) tail[i] = bytes[i];
  tail[size] = 0x80;
  const size_t tail_size = size + 9 <= block_size ? block_size : 2 * block_size;
  for (size_t i = 1; i <= 8; ++i, bits >>= 8) tail[tail_size - i] = (uint8_t)bits;
  for (size_t i = 0; i < tail_size; i += block_size) compress(hash, tail + i);

  for (unsigned i = 0; i < digest_size; ++i) digest[i] = (uint8_t)(hash[i / 4] >> (24 - i % 4 * 8));
}

int main(void) {
  sha1(message, message_size, result);
  return 0;
}
