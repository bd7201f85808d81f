#pragma once

#include "arm/system/faults.h"
#include "arm/system/protection.h"

/// The two stacks, and the processor's own accesses to them.
namespace bec::arm {

/// Makes sp the process stack's pointer or the main stack's.
void select_stack(bool is_process, machine::Hart& hart);

/// Of either stack, whether it is in use or not.
uint64_t stack_pointer(bool is_process, machine::Hart& hart);
void set_stack_pointer(bool is_process, uint64_t value, machine::Hart& hart);
machine::HiddenCell limit_of_stack(bool is_process, machine::Hart& hart);

/// Moves consecutive words, which are part of the trace. It stops at the first that fails, and keeps that
/// fault.
class FrameAccess {
 public:
  /// `error` is the bit of CFSR for a bus error. That for a refusal by the MPU lies one byte lower.
  FrameAccess(uint64_t address, uint32_t error, const protection::Guard& guard, machine::Hart& hart)
      : address_(address), error_(error), guard_(guard), hart_(hart) {}

  void store(uint64_t value);
  uint64_t load();
  const std::optional<Fault>& fault() const { return fault_; }

 private:
  uint32_t address_;
  uint32_t error_;
  const protection::Guard& guard_;
  machine::Hart& hart_;
  std::optional<Fault> fault_;
};

}  // namespace bec::arm
