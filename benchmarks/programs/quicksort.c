// A recursive quicksort of any length, about 3 million steps as it stands. Checks the order and the sum.
#include "workload.h"

#ifndef WORDS
#define WORDS 20000
#endif

INPUT int word_count = WORDS;
CHECKED uint32_t result[WORDS];

static void sort(uint32_t* values, int first, int last) {
  if (first >= last) return;
  const uint32_t pivot = values[first + (last - first) / 2];
  int low = first, high = last;
  while (low <= high) {
    while (values[low] < pivot) ++low;
    while (values[high] > pivot) --high;
    if (low > high) break;
    const uint32_t kept = values[low];
    values[low++] = values[high];
    values[high--] = kept;
  }
  sort(values, first, high);
  sort(values, low, last);
}

int main(void) {
  uint32_t sum = 0;
  for (int i = 0; i < word_count; ++i) sum += result[i] = NOISE(i);
  sort(result, 0, word_count - 1);
  for (int i = 0; i < word_count; ++i) {
    if (i > 0 && result[i - 1] > result[i]) return 1;
    sum -= result[i];
  }
  return sum != 0;
}
