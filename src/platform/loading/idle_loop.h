#pragma once

#include <memory>

#include "ir/decoder.h"
#include "machine/hart.h"

/// A jump to itself as the end of a program that has interrupts. The run is over only once none is to come.
namespace bec::platform {

inline constexpr uint16_t idle_service = 0xfffe;

/// Has the jump at `address`, if it is one, begin with that service.
std::shared_ptr<const ir::Decoder> with_idle_loop(std::shared_ptr<const ir::Decoder> decoder,
                                                  uint64_t address);

machine::Effect end_if_idle(const ir::Instruction& instruction, machine::Hart& hart);

}  // namespace bec::platform
