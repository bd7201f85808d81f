#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "bits/word.h"
#include "machine/outcome.h"

namespace bec::results {

using machine::Outcome;

/// Faults by outcome.
struct Tally {
  std::array<uint64_t, machine::outcome_names.size()> counts{};

  uint64_t& operator[](Outcome outcome) { return counts[static_cast<size_t>(outcome)]; }
  uint64_t operator[](Outcome outcome) const { return counts[static_cast<size_t>(outcome)]; }
  uint64_t failing() const { return (*this)[Outcome::Sdc] + (*this)[Outcome::Trap] + (*this)[Outcome::Hang]; }
  uint64_t total() const { return failing() + (*this)[Outcome::Benign] + (*this)[Outcome::Detected]; }

  void add(const Tally& other, uint64_t times = 1) {
    for (size_t index = 0; index < counts.size(); ++index) counts[index] += other.counts[index] * times;
  }
  void subtract(const Tally& other) { add(other, ~uint64_t{0}); }
  bool operator==(const Tally&) const = default;
};

/// Steps `first` to `last`, before any of which a fault in one bit of the location has the same outcome.
struct Interval {
  uint64_t location = 0;
  uint64_t first = 0;
  uint64_t last = 0;
  /// By outcome, the bits that have it. A bit in none is not in the sample, or is in another shard.
  std::array<uint64_t, machine::outcome_names.size()> bits{};

  void set(uint64_t mask, Outcome outcome) { bits[static_cast<size_t>(outcome)] |= mask; }
  /// Takes on the outcomes of another field of the same register.
  void add_bits(const Interval& other) {
    for (size_t index = 0; index < bits.size(); ++index) bits[index] |= other.bits[index];
  }
  uint64_t known() const { return bits[0] | bits[1] | bits[2] | bits[3] | bits[4]; }

  /// Counts the faults at a single step of the interval.
  Tally tally() const {
    Tally counted;
    for (size_t index = 0; index < bits.size(); ++index) counted.counts[index] = std::popcount(bits[index]);
    return counted;
  }
  bool operator==(const Interval&) const = default;
};

/// The bits of an interval whose runs end elsewhere than the fault-free run.
struct OtherEnding {
  uint64_t location = 0;
  uint64_t last = 0;
  machine::Ending ending = 0;
  uint64_t bits = 0;
};

}  // namespace bec::results
