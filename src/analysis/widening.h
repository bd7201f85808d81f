#pragma once

#include <cstdint>
#include <span>

#include "bits/value.h"

namespace bec::analysis {

/// Returns a superset of `grown`, which is a superset of `old`. A bound that moved is widened to the next of
/// the sorted `thresholds`, or else to its extreme.
bits::Value widen(const bits::Value& old, const bits::Value& grown, std::span<const int64_t> thresholds);

}  // namespace bec::analysis
