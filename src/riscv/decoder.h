#pragma once

#include <memory>

#include "ir/decoder.h"
#include "riscv/isa.h"

namespace bec::riscv {

std::unique_ptr<ir::Decoder> make_decoder(const Isa& isa);

}  // namespace bec::riscv
