#pragma once

#include <optional>

#include "machine/checkpoints/future_uses.h"

namespace bec::machine {

/// A part of storage that vector code can reach, in whole words.
struct LaneRange {
  uint64_t address = 0;
  Offset offset = 0;
  uint32_t size = 0;
  bool has_address = true;  ///< Else it is hidden storage.
  /// The row of its first word, if each lane has its own copy. Otherwise all lanes share one that never
  /// changes.
  std::optional<uint32_t> first_row;
  bool is_writable = false;  ///< Then it has rows.

  bool holds(Offset place) const { return place - offset < size; }
};

/// Which words get a row, with a value for each lane: those around what the fault-free run writes.
class LaneLayout {
 public:
  /// Nothing if it would take more than `most_rows`.
  static std::optional<LaneLayout> of(const Target& target, const FutureUses& uses,
                                      std::span<const uint64_t> code, uint32_t most_rows);

  /// The same rows, but only the addresses that these rights let lanes use.
  LaneLayout within(const Rights& rights) const;

  std::span<const LaneRange> ranges() const { return ranges_; }
  uint32_t row_count() const { return row_count_; }

  const LaneRange* range_of(Offset offset) const {
    for (const LaneRange& range : ranges_) {
      if (range.holds(offset)) return &range;
    }
    return nullptr;
  }
  const LaneRange* range_at(uint64_t address) const;

 private:
  std::vector<LaneRange> ranges_;
  uint32_t row_count_ = 0;
};

}  // namespace bec::machine
