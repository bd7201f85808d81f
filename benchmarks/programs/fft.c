// A radix-2 fast Fourier transform in hardware floats of single precision.
#include "workload.h"

enum { length = 256 };

struct Complex {
  float re, im;
};

#define SAMPLE(i) (NOISE_BYTE(i) / 128.0f - 1)
INPUT float samples[] = {TABLE_256(SAMPLE, 0)};
INPUT unsigned sample_count = length;
OUTPUT struct Complex result[length];

/// exp(-i pi / 2^stage).
static const struct Complex roots[] = {{-1, 0},
                                       {0, -1},
                                       {0.70710678f, -0.70710678f},
                                       {0.92387953f, -0.38268343f},
                                       {0.98078528f, -0.19509032f},
                                       {0.99518473f, -0.09801714f},
                                       {0.99879546f, -0.04906767f},
                                       {0.99969882f, -0.02454123f}};

static struct Complex times(struct Complex a, struct Complex b) {
  return (struct Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

void transform(const float* signal, struct Complex* spectrum, unsigned count) {
  for (unsigned i = 0, reversed = 0; i < count; ++i) {
    spectrum[reversed] = (struct Complex){signal[i], 0};
    unsigned bit = count / 2;
    for (; reversed & bit; bit /= 2) reversed ^= bit;
    reversed |= bit;
  }
  for (unsigned half = 1, stage = 0; half < count; half *= 2, ++stage) {
    struct Complex twiddle = {1, 0};
    for (unsigned first = 0; first < half; ++first, twiddle = times(twiddle, roots[stage])) {
      for (unsigned i = first; i < count; i += 2 * half) {
        const struct Complex even = spectrum[i], odd = times(twiddle, spectrum[i + half]);
        spectrum[i] = (struct Complex){even.re + odd.re, even.im + odd.im};
        spectrum[i + half] = (struct Complex){even.re - odd.re, even.im - odd.im};
      }
    }
  }
}

int main(void) {
  transform(samples, result, sample_count);
  return 0;
}
