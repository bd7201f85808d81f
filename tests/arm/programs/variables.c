// Variables in core registers, in single float registers and in pairs of them.
volatile float gain = 1.5F;
volatile double scale = 0.25;
volatile unsigned rounds = 5;
__attribute__((section(".bss.result"))) float single_result;
__attribute__((section(".bss.result"))) double double_result;

__attribute__((noinline)) float mix(float low, float high, unsigned count) {
  while (count-- != 0) high += low * gain;
  return high;
}

__attribute__((noinline)) double widen(double wide, unsigned times) {
  while (times-- != 0) wide += scale;
  return wide;
}

int main(void) {
  single_result = mix(gain, gain + 1, rounds);
  double_result = widen(scale, rounds);
  return 0;
}
