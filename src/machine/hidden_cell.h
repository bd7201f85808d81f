#pragma once

#include "machine/hart.h"

namespace bec::machine {

/// A variable of an environment, in hidden storage. It starts as zero.
struct HiddenCell {
  Offset offset = 0;
  unsigned size = 8;

  uint64_t get(Hart& hart) const { return hart.read(offset, size); }
  /// Of a cell that lies among them.
  uint64_t get(ProtectionSettings settings) const {
    uint64_t value = 0;
    std::memcpy(&value, &settings[offset - hidden::protection], size);
    return value;
  }
  void set(Hart& hart, uint64_t value) const { hart.write(offset, size, value); }

  /// The cell that lies `count` cells of this size further on.
  constexpr HiddenCell operator[](unsigned count) const { return {offset + count * size, size}; }
  /// The next cell after `count` of this size, aligned to its own.
  constexpr HiddenCell then(unsigned next_size, unsigned count = 1) const {
    return {(offset + count * size + next_size - 1) / next_size * next_size, next_size};
  }
};

}  // namespace bec::machine
