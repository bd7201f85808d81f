#pragma once

#include "arm/system/core.h"

/// The system timer, which counts once for each step. It reads the clock only while it runs.
namespace bec::arm::sys_tick {

inline constexpr uint32_t first_register = 0xe000e010;
inline constexpr uint32_t size = 16;

uint32_t read(uint32_t address, machine::Hart& hart);
void write(uint32_t address, RegisterWrite written, machine::Hart& hart);

/// Makes its exception pending if that has become due. Returns the ticks until it next does, if it will.
std::optional<uint64_t> update_request(machine::Hart& hart);

}  // namespace bec::arm::sys_tick
