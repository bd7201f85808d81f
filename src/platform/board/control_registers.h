#pragma once

#include "platform/board/board.h"

/// --csr.
namespace bec::platform {

/// Takes each NAME=VALUE. A later value replaces an earlier one. Throws InputError.
void give_control_registers(const binary::Executable& executable, const std::vector<std::string>& assignments,
                            Board& board);

/// Returns false if the board has been given that CSR already.
bool give_control_register(riscv::GivenRegister given, Board& board);

/// Puts the first values into the start of a target that is loaded. Returns what each CSR then reads as.
std::vector<uint64_t> preset_control_registers(const Board& board, machine::Target& target);

}  // namespace bec::platform
