#pragma once

#include "arm/system/stacks.h"

/// Who may use the float unit, and whose values are in its registers.
namespace bec::arm {

/// Bits of FPCCR.
namespace float_control {
inline constexpr uint32_t is_deferred = 1 << 0;       ///< LSPACT
inline constexpr uint32_t was_unprivileged = 1 << 1;  ///< USER
inline constexpr uint32_t could_hard_fault = 1 << 4;  ///< HFRDY
inline constexpr uint32_t stacks_lazily = 1 << 30;    ///< LSPEN
inline constexpr uint32_t is_automatic = 1U << 31;    ///< ASPEN
}  // namespace float_control

inline constexpr uint32_t full_float_access = 0xf << 20;  ///< In CPACR.
/// s0 to s15, FPSCR and a reserved word.
inline constexpr uint32_t float_frame_size = 18 * 4;

/// To be called after any change to the mode, CONTROL, CPACR or FPCCR.
void update_floats_ready(machine::Hart& hart);

/// Does `Service::CheckFloats`.
std::optional<Fault> prepare_floats(const Isa& isa, machine::Hart& hart);

/// The float part of a frame, at `address`. The first is called in the mode that is being left, and may only
/// reserve the place.
std::optional<Fault> stack_floats(uint64_t address, const protection::Guard& guard, machine::Hart& hart);
std::optional<Fault> unstack_floats(uint64_t address, bool is_for_privileged, const protection::Guard& guard,
                                    machine::Hart& hart);

}  // namespace bec::arm
