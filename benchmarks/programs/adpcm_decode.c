// Decodes IMA ADPCM, two codes to a byte, the first in the high nibble, into 16-bit samples.
#include "adpcm.h"

enum { codes_used = 984 };

// Large magnitudes are made rarer, as in sound; uniform codes would hold the step at its maximum.
#define CODE_PAIR(i) (NOISE_BYTE(i) & (NOISE(i) >> 16 | 0xbb))
INPUT uint8_t codes[] = {TABLE_1024(CODE_PAIR, 0)};
INPUT size_t code_count = codes_used;
OUTPUT int16_t result[codes_used];

void decode(const uint8_t* input, size_t count, int16_t* output) {
  struct Predictor predictor = {0, 0};
  for (size_t i = 0; i < count; ++i) {
    const unsigned code = i % 2 == 0 ? input[i / 2] >> 4 : input[i / 2] & 15;
    const int step = step_sizes[predictor.step_index];
    int change = step >> 3;
    if (code & 4) change += step;
    if (code & 2) change += step >> 1;
    if (code & 1) change += step >> 2;
    adapt(&predictor, code, change);
    output[i] = (int16_t)predictor.sample;
  }
}

int main(void) {
  decode(codes, code_count, result);
  return 0;
}
