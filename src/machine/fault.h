#pragma once

#include <compare>

#include "machine/hart.h"

namespace bec::machine {

/// What an engine does to a run, just before a step: a place, an effect and a duration. Fault models say
/// which faults there are, and `Interpreter::inject` is the one place where they take effect.
struct Fault {
  enum class Space : uint8_t {
    Register,
    Fields,    ///< All the registers that have the name of `location`. The mask numbers bits as the ISA does.
    Storage,   ///< `location` is the offset of the lowest of up to eight bytes, whose region may change.
    Pc,        ///< Its address, without the decode state.
    Encoding,  ///< Of the step's instruction. If the fault outlasts the step, it is in the code's memory.
    Skip,      ///< `mask` is the number of steps or, if it lasts forever, is 1.
  };
  enum class Effect : uint8_t { Flip, Set, Clear };
  enum class Duration : uint8_t {
    Overwrite,  ///< Until the place is written.
    Step,       ///< It is undone after the step, unless that writes the place.
    Forever,    ///< After each step, the bits are again as the fault has made them.
  };

  uint64_t step = 0;
  uint32_t location = 0;
  Space space = Space::Register;
  Effect effect = Effect::Flip;
  Duration duration = Duration::Overwrite;
  uint64_t mask = 0;

  static Fault flip(uint64_t step, ir::Register reg, unsigned bit) {
    return {.step = step, .location = reg, .mask = uint64_t{1} << bit};
  }

  /// What it makes of a value.
  uint64_t changed(uint64_t value) const {
    return effect == Effect::Flip ? value ^ mask : effect == Effect::Set ? value | mask : value & ~mask;
  }
  auto operator<=>(const Fault&) const = default;
};

/// Bits that a fault holds at a value, or an address whose instruction is always skipped. These lie in hidden
/// storage, so they are copied and compared with the rest of a run's state.
struct StuckBits {
  bool is_used = false;
  Fault::Space space = Fault::Space::Register;
  uint16_t padding = 0;
  uint32_t location = 0;
  uint64_t mask = 0;
  uint64_t bits = 0;  ///< Within the mask; or the address.

  uint64_t forced(uint64_t value) const { return (value & ~mask) | bits; }
  /// The bytes that it spans, if it is in storage.
  unsigned size() const { return (std::bit_width(mask | 1) + 7) / 8; }
  bool operator==(const StuckBits&) const = default;
};

/// One for each fault of a pair. The used ones come first, and a later one prevails.
using StuckPlaces = std::array<StuckBits, 2>;
static_assert(sizeof(StuckPlaces) == hidden::stuck_size);

}  // namespace bec::machine
