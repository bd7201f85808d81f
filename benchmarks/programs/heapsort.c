// Heapsort of 16-bit numbers. Checks the order and the sum.
#include "workload.h"

enum { size = 280 };

#define NUMBER(i) ((int16_t)(NOISE(i) >> 16))
INPUT int16_t numbers[] = {TABLE_256(NUMBER, 0), TABLE_64(NUMBER, 256)};
INPUT size_t number_count = size;
CHECKED int16_t result[size];

static void sift_down(int16_t* heap, size_t place, size_t count) {
  const int16_t value = heap[place];
  for (size_t child; (child = 2 * place + 1) < count; place = child) {
    if (child + 1 < count && heap[child + 1] > heap[child]) ++child;
    if (heap[child] <= value) break;
    heap[place] = heap[child];
  }
  heap[place] = value;
}

int main(void) {
  int32_t sum = 0;
  for (size_t i = 0; i < number_count; ++i) sum += result[i] = numbers[i];
  for (size_t i = number_count / 2; i-- > 0;) sift_down(result, i, number_count);
  for (size_t count = number_count; count-- > 1;) {
    const int16_t greatest = result[0];
    result[0] = result[count];
    result[count] = greatest;
    sift_down(result, 0, count);
  }
  for (size_t i = 0; i < number_count; ++i) {
    if (i > 0 && result[i - 1] > result[i]) return 1;
    sum -= result[i];
  }
  return sum != 0;
}
