unsigned char samples[4] = {20, 30, 40, 51};
volatile unsigned total;

static inline unsigned sample(unsigned index) { return samples[index & 3]; }

__attribute__((noinline)) unsigned add_up(unsigned count) {
  unsigned sum = 0;
  while (count != 0) sum += sample(--count);
  return sum;
}

int main(void) {
  total = add_up(4);
  return 0;
}
