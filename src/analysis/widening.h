#pragma once

#include <cstdint>
#include <span>

#include "bits/value.h"

namespace bec::analysis {

/// A set that holds `grown`, which holds `old`, and guesses where the growth will stop: a bound that moved
/// goes on to the next of the sorted `thresholds`, or else as far as it can.
bits::Value widen(const bits::Value& old, const bits::Value& grown, std::span<const int64_t> thresholds);

}  // namespace bec::analysis
