#pragma once

#include <cstdint>

#include "analysis/flow_graph.h"
#include "analysis/register_map.h"

namespace bec::analysis {

/// The live bits of all registers at one node. A machine's registers are mostly live in full or not at all,
/// so the summarised ones then take one bit each.
struct LiveRegisters {
  uint64_t whole = 0;
  SparseFacts<uint64_t> others;

  /// Calls `visit` with each register that has a live bit, by rising number.
  template <typename Visit>
  void for_each(Visit&& visit) const {
    uint64_t first_ones = whole;
    auto other = others.begin();
    for (; other != others.end() && register_bit(other->reg) != 0; ++other)
      first_ones |= register_bit(other->reg);
    bits::for_each_bit(first_ones, visit);
    for (; other != others.end(); ++other) visit(other->reg);
  }

  bool operator==(const LiveRegisters&) const = default;
};

/// The same while walking through a block.
class LiveRegisterMap {
 public:
  LiveRegisterMap(size_t registers, uint64_t all_bits) : all_bits_(all_bits), others_(registers, 0) {}

  uint64_t operator[](ir::Register reg) const {
    return (whole_ & register_bit(reg)) != 0 ? all_bits_ : others_[reg];
  }

  void set(ir::Register reg, uint64_t mask) {
    const uint64_t place = register_bit(reg);
    const bool is_whole = place != 0 && mask == all_bits_;
    whole_ = is_whole ? whole_ | place : whole_ & ~place;
    others_.set(reg, is_whole ? 0 : mask);
  }

  void clear() {
    whole_ = 0;
    others_.clear();
  }

  /// Of the summarised registers, it takes only the `chosen` ones.
  void add(const LiveRegisters& live, uint64_t chosen) {
    const uint64_t added = live.whole & chosen & ~whole_;
    whole_ |= added;
    others_.erase_among_first(added);
    for (const auto& [reg, mask] : live.others) {
      if ((register_bit(reg) & ~chosen) == 0) set(reg, (*this)[reg] | mask);
    }
  }

  void copy_to(LiveRegisters& live) const {
    live.whole = whole_;
    live.others.clear();
    others_.for_each([&](ir::Register reg, uint64_t mask) { live.others.push_back({reg, mask}); });
  }

 private:
  uint64_t all_bits_;
  uint64_t whole_ = 0;
  RegisterMap<uint64_t> others_;
};

}  // namespace bec::analysis
