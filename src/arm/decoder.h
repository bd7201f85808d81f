#pragma once

#include <memory>

#include "arm/isa.h"
#include "ir/decoder.h"

namespace bec::arm {

/// Its decode state is the architecture's ITSTATE: the next instruction's condition, and the rest of its
/// block.
std::unique_ptr<ir::Decoder> make_decoder(const Isa& isa);

/// From an instruction's first halfword.
constexpr uint8_t size_of_instruction(uint16_t first) { return first >= 0xe800 ? 4 : 2; }

}  // namespace bec::arm
