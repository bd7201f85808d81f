// A workload of any length, about 8,400 steps a round: filters noise, sorts it and tallies a histogram.
// Each round feeds the next, so that a corrupted run does not heal.
#include "workload.h"

#ifndef ROUNDS
#define ROUNDS 20
#endif

enum { samples = 64, bins = 256 };

INPUT uint32_t rounds = ROUNDS;
INPUT uint32_t seed = 0x2545f491;
OUTPUT uint32_t result[bins];

static void sort(int32_t* values, size_t count) {
  for (size_t next = 1; next < count; ++next) {
    const int32_t value = values[next];
    size_t place = next;
    for (; place > 0 && values[place - 1] > value; --place) values[place] = values[place - 1];
    values[place] = value;
  }
}

int main(void) {
  static int32_t window[samples];
  uint32_t noise = seed;
  int32_t level = 0;
  for (uint32_t round = 0; round < rounds; ++round) {
    for (size_t i = 0; i < samples; ++i) {
      noise ^= noise << 13;
      noise ^= noise >> 17;
      noise ^= noise << 5;
      level += ((int16_t)noise - level) / 2;
      window[i] = level;
    }
    sort(window, samples);
    for (size_t i = 0; i < samples; ++i) ++result[(uint32_t)window[i] >> 8 & (bins - 1)];
    level = window[samples / 2];
  }
  return 0;
}
