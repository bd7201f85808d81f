#include <math.h>
#include <stdio.h>
#include <stdlib.h>

volatile int count = 3;

int main(void) {
  double* roots = malloc(count * sizeof *roots);
  double sum = 0;
  for (int index = 0; index < count; ++index) roots[index] = sqrt(index + 2);
  for (int index = 0; index < count; ++index) sum += roots[index];
  printf("%d roots: %.6f\n", count, sum);
  free(roots);
  return (int)sum;
}
