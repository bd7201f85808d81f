// Square roots by Newton's method and their sum of squares, on the compiler's software floating point.
#include "workload.h"

enum { values_used = 8, iterations = 6 };

#define VALUE(i) (1 + NOISE_BYTE(i) / 16.0)
INPUT double values[] = {TABLE_16(VALUE, 0)};
INPUT unsigned value_count = values_used;
OUTPUT double result[values_used + 1];

int main(void) {
  double sum = 0;
  for (unsigned i = 0; i < value_count; ++i) {
    double root = values[i];
    for (unsigned j = 0; j < iterations; ++j) root = (root + values[i] / root) * 0.5;
    const double square = root * root;
    sum += square;
    result[i] = root;
  }
  result[values_used] = sum;
  return 0;
}
