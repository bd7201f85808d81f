#pragma once

#include "arm/system/frames.h"

/// Entering handlers, and returning from them. Each function that can enter one gives an effect that is
/// diverted there, or else raises the exception that is the run's trap.
namespace bec::arm {

/// For a fault of the instruction that is being executed.
machine::Effect take_fault(const Core& core, const Fault& fault, Resumption resumption, machine::Hart& hart);

/// Takes the most urgent pending exception, or proceeds at `place` if none preempts.
machine::Effect take_pending_exception(const Core& core, uint64_t place, machine::Hart& hart);

/// `svc` completes, and its exception is taken like an interrupt. So a program with a kernel does not count
/// as one that handles faults, which would cost its campaigns their knowledge of what traps.
machine::Effect call_supervisor(const Core& core, const ir::Instruction& call, machine::Hart& hart);

/// For a jump that takes the lowest bit of `value` for the Thumb bit. Nothing if it is an ordinary one.
std::optional<machine::Effect> finish_exchange(const Core& core, const ir::Instruction& jump, uint32_t value,
                                               machine::Hart& hart);

}  // namespace bec::arm
