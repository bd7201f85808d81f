#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "proofs/claims/claims.h"

namespace bec::proofs {

/// One native run of a claim on random words.
struct Sample {
  std::vector<uint64_t> choices;
  std::vector<uint64_t> shown;
  bool holds = true;
};

/// Gives nothing if the words do not meet the claim's suppositions.
std::optional<Sample> sample(void (*claim)(const Case&), const Case& given, std::mt19937_64& generator);

}  // namespace bec::proofs
