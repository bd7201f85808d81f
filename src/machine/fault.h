#pragma once

#include <compare>

#include "machine/hart.h"

namespace bec::machine {

/// What an engine does to a run, just before a step. The bits stay as they are made until they are
/// overwritten. Fault models say which faults there are.
struct Fault {
  enum class Space : uint8_t {
    Register,
    Storage,  ///< `location` is the offset of the lowest of up to eight writable bytes.
  };
  enum class Effect : uint8_t { Flip, Set, Clear };

  uint64_t step = 0;
  uint32_t location = 0;
  Space space = Space::Register;
  Effect effect = Effect::Flip;
  uint64_t mask = 0;

  static Fault flip(uint64_t step, ir::Register reg, unsigned bit) {
    return {.step = step, .location = reg, .mask = uint64_t{1} << bit};
  }
  /// How many bytes a fault in storage spans, counted from `location`.
  unsigned size() const { return (std::bit_width(mask | 1) + 7) / 8; }
  auto operator<=>(const Fault&) const = default;
};

/// What the fault's location holds. `run` has the `reg`, `set_reg`, `read` and `write` of a Hart.
template <typename Run>
uint64_t value_hit_by(const Fault& fault, Run& run) {
  return fault.space == Fault::Space::Register ? run.reg(fault.location)
                                               : run.read(fault.location, fault.size());
}

/// The one place where a fault takes effect, in every engine.
template <typename Run>
void apply(const Fault& fault, Run& run) {
  const uint64_t old = value_hit_by(fault, run);
  const uint64_t value = fault.effect == Fault::Effect::Flip  ? old ^ fault.mask
                         : fault.effect == Fault::Effect::Set ? old | fault.mask
                                                              : old & ~fault.mask;
  fault.space == Fault::Space::Register ? run.set_reg(fault.location, value)
                                        : run.write(fault.location, fault.size(), value);
}

}  // namespace bec::machine
