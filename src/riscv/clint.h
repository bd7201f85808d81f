#pragma once

#include "machine/peripheral.h"

namespace bec::riscv {

/// The timer and the software interrupt of hart 0. Those of other harts read as zero.
class Clint final : public machine::Peripheral {
 public:
  static constexpr uint64_t usual_address = 0x2000000;
  static constexpr uint64_t usual_size = 0x10000;
  static constexpr uint64_t software_interrupt = 0;
  static constexpr uint64_t timer_compare = 0x4000;
  static constexpr uint64_t time = 0xbff8;

  uint64_t load(machine::BusAccess access, machine::Hart& hart) const override;
  std::optional<machine::Effect> store(machine::BusAccess access, uint64_t value,
                                       machine::Hart& hart) const override;
  bool changes_by_itself(uint64_t /*offset*/) const override { return true; }
};

}  // namespace bec::riscv
