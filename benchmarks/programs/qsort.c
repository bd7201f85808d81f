// Sorts words with the C library's qsort.
#include <stdlib.h>

#include "workload.h"

enum { words_used = 160 };

INPUT uint32_t words[] = {TABLE_256(NOISE, 0)};
INPUT size_t word_count = words_used;
OUTPUT uint32_t result[words_used];

static int compare(const void* left, const void* right) {
  const uint32_t a = *(const uint32_t*)left, b = *(const uint32_t*)right;
  return (a > b) - (a < b);
}

int main(void) {
  for (size_t i = 0; i < word_count; ++i) result[i] = words[i];
  qsort(result, word_count, sizeof result[0], compare);
  return 0;
}
