// The product of two integer matrices. Checks a hash of it.
#include "workload.h"

enum { order = 20 };

INPUT int32_t left[] = {TABLE_256(NOISE_BYTE, 0), TABLE_256(NOISE_BYTE, 256)};
INPUT int32_t right[] = {TABLE_256(NOISE_BYTE, 512), TABLE_256(NOISE_BYTE, 768)};
INPUT size_t rows = order;
CHECKED int32_t result[order * order];

void multiply(const int32_t* a, const int32_t* b, int32_t* product, size_t n) {
  for (size_t row = 0; row < n; ++row) {
    for (size_t column = 0; column < n; ++column) {
      int32_t sum = 0;
      for (size_t k = 0; k < n; ++k) sum += a[row * n + k] * b[k * n + column];
      product[row * n + column] = sum;
    }
  }
}

int main(void) {
  multiply(left, right, result, rows);
  uint32_t hash = 0;
  for (size_t i = 0; i < rows * rows; ++i) hash = hash * 31 + result[i];
  return hash != 0x6469c819;
}
