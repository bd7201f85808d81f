#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "machine/ending.h"

namespace bec::machine {

enum class Outcome : uint8_t { Benign, Sdc, Trap, Hang, Detected };

inline constexpr std::array<std::string_view, 5> outcome_names = {"benign", "sdc", "trap", "hang",
                                                                  "detected"};

constexpr std::string_view name_of(Outcome outcome) { return outcome_names[static_cast<size_t>(outcome)]; }

constexpr bool has_ended(Outcome outcome) { return outcome == Outcome::Benign || outcome == Outcome::Sdc; }

struct RunResult {
  Outcome outcome = Outcome::Benign;
  bool left_graph = false;       ///< It executed something that the control-flow graph does not provide for.
  Ending ending = ending::exit;  ///< Only of a run that has ended: one that is benign or sdc.
  /// Only if traces are hashed: how many instructions it fetched, and the hash.
  uint32_t fetches = 0;
  uint64_t trace = 0;

  bool operator==(const RunResult&) const = default;
};

}  // namespace bec::machine
