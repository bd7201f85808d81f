// A finite and then a recursive filter on 16-bit samples, in fixed point with saturation.
#include "workload.h"

enum { length = 224, taps = 32 };

#define SAMPLE(i) ((int16_t)(NOISE(i) >> 16))
#define TRIANGLE(i) (((i) < taps / 2 ? (i) + 1 : taps - (i)) * 120)
INPUT int16_t samples[] = {TABLE_256(SAMPLE, 0)};
INPUT int16_t weights[taps] = {TABLE_16(TRIANGLE, 0), TABLE_16(TRIANGLE, 16)};
INPUT int16_t biquad[5] = {1105, 2210, 1105, 18727, -6763};
INPUT size_t sample_count = length, tap_count = taps;
OUTPUT int16_t result[length];

static int16_t saturate(int32_t value) {
  return value > INT16_MAX ? INT16_MAX : value < INT16_MIN ? INT16_MIN : value;
}

void convolve(const int16_t* input, int16_t* output, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    int32_t sum = 0;
    for (size_t tap = 0; tap < tap_count; ++tap) sum += weights[tap] * input[i + tap];
    output[i] = saturate(sum >> 15);
  }
}

void smooth(int16_t* signal, size_t count) {
  int16_t x1 = 0, x2 = 0, y1 = 0, y2 = 0;
  for (size_t i = 0; i < count; ++i) {
    const int32_t sum =
        biquad[0] * signal[i] + biquad[1] * x1 + biquad[2] * x2 + biquad[3] * y1 + biquad[4] * y2;
    x2 = x1, x1 = signal[i];
    y2 = y1, y1 = signal[i] = saturate(sum >> 14);
  }
}

int main(void) {
  convolve(samples, result, sample_count);
  smooth(result, sample_count);
  return 0;
}
