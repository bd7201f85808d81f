#pragma once

#include <memory>
#include <string_view>

#include "ir/decoder.h"
#include "riscv/isa.h"

namespace bec::riscv {

/// Takes "rv32imc" or the versioned form of ELF attributes. Throws InputError.
Isa parse_isa(std::string_view name);

std::unique_ptr<ir::Decoder> make_decoder(const Isa& isa);

}  // namespace bec::riscv
