#pragma once

#include "arm/system/core.h"
#include "machine/rights.h"

/// All that can refuse an access before it reaches the bus: the MPU, the default map's ban on executing
/// devices, and the trap on misaligned accesses.
namespace bec::arm::protection {

/// Whose rights an access has.
struct Mode {
  bool is_privileged = true;
  bool has_negative_priority = false;  ///< Then the MPU is off, unless HFNMIENA is set.
};

Mode current_mode(machine::Hart& hart);

void reset(machine::Hart& hart);
/// To be called after any change to the current mode.
void follow_mode(machine::Hart& hart);
/// CCR.UNALIGN_TRP
void set_alignment_trap(bool traps, machine::Hart& hart);

/// The MPU's registers, by the addresses of whole words.
bool has_register(const Isa& isa, uint64_t address);
uint32_t read(const Isa& isa, uint64_t address, machine::Hart& hart);
void write(const Isa& isa, uint64_t address, RegisterWrite written, machine::Hart& hart);

/// What `tt` gives.
uint32_t test_target(const Isa& isa, uint64_t address, bool as_unprivileged, machine::Hart& hart);

/// Whether the default map forbids executing it.
bool is_never_executable(uint64_t address);

machine::Rights rights(const Isa& isa, machine::ProtectionSettings settings);

/// The MPU's settings at one moment, for the accesses that the processor makes by itself.
class Guard {
 public:
  Guard(const Isa& isa, Mode mode, machine::Hart& hart);

  bool allows(uint64_t address, machine::Access access) const;
  /// The region's number and the rights, as `tt` gives them.
  uint32_t describe(uint64_t address) const;

 private:
  const Isa& isa_;
  Mode mode_;
  std::array<uint8_t, machine::hidden::protection_size> settings_{};
};

}  // namespace bec::arm::protection
