#include "analysis/widening.h"

#include <algorithm>

namespace bec::analysis {

bits::Value widen(const bits::Value& old, const bits::Value& grown, std::span<const int64_t> thresholds) {
  if (grown.min() == old.min() && grown.max() == old.max()) return grown;

  // Known high bits would limit the range, and be lost at only one per iteration. So only the low ones, which
  // give the stride, are kept.
  const bits::KnownBits& known = grown.bits();
  const uint64_t stride = bits::low_mask(std::countr_one(known.known()));
  const bits::Value all({known.zeros & stride, known.ones & stride, known.width});

  int64_t min = grown.min();
  int64_t max = grown.max();
  if (min < old.min()) {
    const auto above = std::ranges::upper_bound(thresholds, min);
    min = above == thresholds.begin() ? all.min() : *std::prev(above);
  }
  if (max > old.max()) {
    const auto next = std::ranges::lower_bound(thresholds, max);
    max = next == thresholds.end() ? all.max() : *next;
  }
  return *all.within(min, max);
}

}  // namespace bec::analysis
