// Encodes 16-bit samples as IMA ADPCM, two to a byte, the first in the high nibble.
#include "adpcm.h"

enum { samples_used = 1008 };

// A triangle wave with noise.
#define RAMP(i) ((i) % 128 < 64 ? (i) % 64 : 64 - (i) % 64)
#define SAMPLE(i) (RAMP(i) * 600 - 19200 + (int)(NOISE(i) >> 21))
INPUT int16_t samples[] = {TABLE_1024(SAMPLE, 0)};
INPUT size_t sample_count = samples_used;
OUTPUT uint8_t result[samples_used / 2];

void encode(const int16_t* input, size_t count, uint8_t* output) {
  struct Predictor predictor = {0, 0};
  unsigned pending = 0;
  for (size_t i = 0; i < count; ++i) {
    int step = step_sizes[predictor.step_index];
    int error = input[i] - predictor.sample;
    unsigned code = 0;
    if (error < 0) {
      code = 8;
      error = -error;
    }
    int change = step >> 3;
    for (unsigned bit = 4; bit != 0; bit >>= 1, step >>= 1) {
      if (error >= step) {
        code |= bit;
        error -= step;
        change += step;
      }
    }
    adapt(&predictor, code, change);

    if (i % 2 == 0) {
      pending = code << 4;
    } else {
      *output++ = (uint8_t)(pending | code);
    }
  }
}

int main(void) {
  encode(samples, sample_count, result);
  return 0;
}
