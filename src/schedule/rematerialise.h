#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "schedule/flow.h"
#include "schedule/strategy.h"

namespace bec::schedule {

/// A value that can be made again at each of its uses without keeping another register live: a number, an
/// address, or the result of simple arithmetic on values that are live there anyway.
struct Constant {
  struct Use {
    Point point;
    /// Making the value for this use alone takes one step less, for example because it replaces a move.
    bool saves_step = false;
  };
  Point definition;
  uint32_t steps = 1;
  std::vector<Use> uses;  ///< By block, and within a block in order.
};

/// One more place at which a constant is made.
struct Rematerialisation {
  size_t constant = 0;
  /// It is made at the end of this block, or else just before the first of `uses`.
  std::optional<ir::BlockId> loop_entry;
  std::vector<size_t> uses;  ///< Those that read it from here.

  bool operator==(const Rematerialisation&) const = default;
};

/// Chooses where to make constants again, so that they need not stay in registers in between. No loop, nor
/// the whole function, is expected to grow by more than its allowance plus half its saved steps.
std::vector<Rematerialisation> plan_rematerialisation(const Flow& flow,
                                                      const std::vector<Constant>& constants,
                                                      const Strategy& strategy);

}  // namespace bec::schedule
