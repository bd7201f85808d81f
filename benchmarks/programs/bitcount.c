// Counts the set bits of some words by five methods.
#include "workload.h"

enum { methods = 5 };

INPUT uint32_t words[] = {TABLE_64(NOISE, 0)};
INPUT unsigned word_count = SHORT_OR_LONG(2, 64);
OUTPUT uint32_t result[methods];

#define ONES_IN_NIBBLE(i) (((i) & 1) + ((i) >> 1 & 1) + ((i) >> 2 & 1) + ((i) >> 3 & 1))
#define ONES_IN_BYTE(i) (ONES_IN_NIBBLE(i) + ONES_IN_NIBBLE((i) >> 4))
static const uint8_t ones[256] = {TABLE_256(ONES_IN_BYTE, 0)};

static unsigned by_shifting(uint32_t word) {
  unsigned count = 0;
  for (; word != 0; word >>= 1) count += word & 1;
  return count;
}

static unsigned by_clearing_lowest(uint32_t word) {
  unsigned count = 0;
  for (; word != 0; word &= word - 1) ++count;
  return count;
}

static unsigned by_adding_fields(uint32_t word) {
  word = (word & 0x55555555) + (word >> 1 & 0x55555555);
  word = (word & 0x33333333) + (word >> 2 & 0x33333333);
  word = (word & 0x0f0f0f0f) + (word >> 4 & 0x0f0f0f0f);
  word = (word & 0x00ff00ff) + (word >> 8 & 0x00ff00ff);
  return (word & 0xffff) + (word >> 16);
}

static unsigned by_nibbles(uint32_t word) {
  unsigned count = 0;
  for (unsigned shift = 0; shift < 32; shift += 4) count += ones[word >> shift & 15];
  return count;
}

static unsigned by_bytes(uint32_t word) {
  return ones[word & 255] + ones[word >> 8 & 255] + ones[word >> 16 & 255] + ones[word >> 24];
}

INPUT unsigned (*counters[methods])(uint32_t) = {by_shifting, by_clearing_lowest, by_adding_fields,
                                                 by_nibbles, by_bytes};

int main(void) {
  for (unsigned method = 0; method < methods; ++method) {
    uint32_t total = 0;
    for (unsigned i = 0; i < word_count; ++i) total += counters[method](words[i]);
    result[method] = total;
  }
  return 0;
}
