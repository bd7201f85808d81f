// Parses signed decimal and hexadecimal numbers with the C library's strtol.
#include <stdlib.h>

#include "workload.h"

enum { numbers = 128 };

#define DIGIT(i, place) '0' + (NOISE(i) >> 8) / (place) % 10
#define PREFIX(i) (i) % 3 == 0 ? '-' : ' ', (i) % 4 == 0 ? '0' : '1', (i) % 4 == 0 ? 'x' : '2'
#define NUMBER(i) PREFIX(i), DIGIT(i, 10000), DIGIT(i, 1000), DIGIT(i, 100), DIGIT(i, 10), DIGIT(i, 1), ' '
INPUT char text[] = {TABLE_64(NUMBER, 0), TABLE_64(NUMBER, 64), 0};
OUTPUT int32_t result[numbers];

int main(void) {
  char* next = text;
  for (unsigned i = 0; i < numbers; ++i) result[i] = (int32_t)strtol(next, &next, 0);
  return 0;
}
