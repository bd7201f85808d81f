#pragma once

#include "machine/fault.h"

namespace bec::campaign {

/// What a fault does to its place, and for how long.
struct FaultShape {
  enum class Extent : uint8_t { Adjacent, Byte, All };

  Extent extent = Extent::Adjacent;
  unsigned count = 1;  ///< Of adjacent bits, or of skipped instructions.
  machine::Fault::Effect effect = machine::Fault::Effect::Flip;
  machine::Fault::Duration duration = machine::Fault::Duration::Overwrite;

  bool is_one_bit() const { return extent == Extent::Adjacent && count == 1; }
  bool lasts_one_step() const { return duration == machine::Fault::Duration::Step; }
  bool lasts_forever() const { return duration == machine::Fault::Duration::Forever; }

  /// The lowest bit of each fault that a place has, if it stores these bits.
  uint64_t positions(uint64_t stored) const {
    uint64_t found = 0;
    bits::for_each_bit(stored, [&](unsigned bit) {
      const uint64_t mask = mask_at(bit, stored);
      const bool fits = extent == Extent::Adjacent ? std::popcount(mask) == static_cast<int>(count)
                                                   : (mask & bits::low_mask(bit)) == 0;
      found |= fits ? bits::bit(bit) : 0;
    });
    return found;
  }

  /// The bits that the fault at this position hits.
  uint64_t mask_at(unsigned position, uint64_t stored) const {
    return stored & (extent == Extent::Adjacent ? bits::low_mask(count) << position
                     : extent == Extent::Byte   ? uint64_t{0xff} << position / 8 * 8
                                                : stored);
  }
};

}  // namespace bec::campaign
