// Asks Linux for large and small blocks, the time and random bytes.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

int main(int count, char** arguments) {
  if (count > 1 && arguments[1][0] == 'a') abort();
  if (count > 1 && arguments[1][0] == 'f') return fork();

  int dirty = 0;
  for (int round = 0; round < 3; ++round) {
    volatile char* large = calloc(1, (round + 2) << 20);
    dirty += large[1 << 20];
    large[1 << 20] = 1;
    free((char*)large);
  }
  for (int block = 0; block < 20; ++block) *(volatile char*)malloc(100000) = 1;
  printf("%d\n", dirty);

  struct timespec before, after;
  unsigned random = 0;
  clock_gettime(CLOCK_MONOTONIC, &before);
  sleep(2);
  clock_gettime(CLOCK_MONOTONIC, &after);
  if (getrandom(&random, sizeof random, 0) != sizeof random) return 1;
  printf("%ld %ld %u\n", after.tv_sec - before.tv_sec, after.tv_nsec, random);
  return 0;
}
