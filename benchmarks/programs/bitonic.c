// Batcher's bitonic sort, by recursion. Checks the order and the sum.
#include "workload.h"

enum { size = 128 };

INPUT uint32_t words[] = {TABLE_256(NOISE, 0)};
INPUT size_t word_count = size;
CHECKED uint32_t result[size];

static void merge(uint32_t* values, size_t count, int ascending) {
  if (count < 2) return;
  const size_t half = count / 2;
  for (size_t i = 0; i < half; ++i) {
    const uint32_t low = values[i], high = values[i + half];
    if ((low > high) == ascending) values[i] = high, values[i + half] = low;
  }
  merge(values, half, ascending);
  merge(values + half, half, ascending);
}

static void sort(uint32_t* values, size_t count, int ascending) {
  if (count < 2) return;
  sort(values, count / 2, 1);
  sort(values + count / 2, count / 2, 0);
  merge(values, count, ascending);
}

int main(void) {
  uint32_t sum = 0;
  for (size_t i = 0; i < word_count; ++i) sum += result[i] = words[i];
  sort(result, word_count, 1);
  for (size_t i = 0; i < word_count; ++i) {
    if (i > 0 && result[i - 1] > result[i]) return 1;
    sum -= result[i];
  }
  return sum != 0;
}
