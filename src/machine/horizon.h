#pragma once

#include <cstdint>
#include <string>

namespace bec::machine {

/// The arrivals at `address` cut the fault-free run into periods, and a faulty run ends after so many of
/// them.
struct Horizon {
  uint64_t address = 0;
  uint64_t periods = 1;

  bool operator==(const Horizon&) const = default;
};

/// Where the runs with a fault in one period end, and what they are held against.
struct Cutoff {
  uint64_t arrival = 0;  ///< Counted from the entry point, from 1.
  uint64_t budget = 0;   ///< Counted from the entry point.
  uint64_t step = 0;     ///< Where the fault-free run is cut off, or ends.
  /// Whether the fault-free run makes that arrival. If not, its own ending counts, and the rest is unset.
  bool is_reached = false;
  uint64_t output_length = 0;
  std::string observed;  ///< The bytes of the observed objects, in their order.
};

}  // namespace bec::machine
