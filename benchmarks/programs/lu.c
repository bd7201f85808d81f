// Solves linear equations by LU decomposition with pivoting, in hardware doubles. Checks the solution, 1,
// 2, 3...
#include "workload.h"

enum { order = 17 };

#define ENTRY(i) (NOISE_BYTE(i) / 16.0 - 8)
INPUT double entries[] = {TABLE_256(ENTRY, 0), TABLE_256(ENTRY, 256)};
INPUT int rows = order;
CHECKED double result[order];

static double matrix[order][order];

static void swap(double* a, double* b) {
  const double kept = *a;
  *a = *b;
  *b = kept;
}

void decompose(double (*a)[order], double* b, int n) {
  for (int k = 0; k < n; ++k) {
    int pivot = k;
    for (int i = k + 1; i < n; ++i)
      if (__builtin_fabs(a[i][k]) > __builtin_fabs(a[pivot][k])) pivot = i;
    for (int j = 0; j < n; ++j) swap(&a[k][j], &a[pivot][j]);
    swap(&b[k], &b[pivot]);
    for (int i = k + 1; i < n; ++i) {
      const double factor = a[i][k] /= a[k][k];
      for (int j = k + 1; j < n; ++j) a[i][j] -= factor * a[k][j];
    }
  }
}

void substitute(double (*a)[order], double* x, int n) {
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) x[i] -= a[i][j] * x[j];
  for (int i = n - 1; i >= 0; --i) {
    for (int j = i + 1; j < n; ++j) x[i] -= a[i][j] * x[j];
    x[i] /= a[i][i];
  }
}

int main(void) {
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < rows; ++j) {
      matrix[i][j] = entries[i * rows + j];
      result[i] += matrix[i][j] * (j + 1);
    }
  }
  decompose(matrix, result, rows);
  substitute(matrix, result, rows);
  for (int i = 0; i < rows; ++i)
    if (!(__builtin_fabs(result[i] - (i + 1)) < 1e-9)) return 1;
  return 0;
}
