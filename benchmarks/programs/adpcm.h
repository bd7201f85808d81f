// What the IMA ADPCM encoder and decoder share: the standard's tables, and the predictor.
#pragma once

#include "workload.h"

enum { last_step = 88 };

static const int16_t step_sizes[last_step + 1] = {
    7,    8,     9,     10,    11,    12,    13,    14,    16,    17,    19,    21,    23,    25,   28,
    31,   34,    37,    41,    45,    50,    55,    60,    66,    73,    80,    88,    97,    107,  118,
    130,  143,   157,   173,   190,   209,   230,   253,   279,   307,   337,   371,   408,   449,  494,
    544,  598,   658,   724,   796,   876,   963,   1060,  1166,  1282,  1411,  1552,  1707,  1878, 2066,
    2272, 2499,  2749,  3024,  3327,  3660,  4026,  4428,  4871,  5358,  5894,  6484,  7132,  7845, 8630,
    9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767};
static const int8_t step_changes[8] = {-1, -1, -1, -1, 2, 4, 6, 8};

struct Predictor {
  int sample;
  int step_index;
};

static inline int clamp(int value, int low, int high) {
  return value < low ? low : value > high ? high : value;
}

/// `code` is a sign bit and three bits of magnitude; `change` is the magnitude that it stands for.
static inline void adapt(struct Predictor* predictor, unsigned code, int change) {
  predictor->sample = clamp(predictor->sample + (code & 8 ? -change : change), INT16_MIN, INT16_MAX);
  predictor->step_index = clamp(predictor->step_index + step_changes[code & 7], 0, last_step);
}
