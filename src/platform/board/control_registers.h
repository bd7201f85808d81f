#pragma once

#include "platform/board/board.h"

/// --csr.
namespace bec::platform {

/// Takes each NAME=VALUE. A later value replaces an earlier one. Throws InputError.
void give_control_registers(const binary::Executable& executable, const std::vector<std::string>& assignments,
                            Board& board);

/// Returns false if the board has been given that CSR already.
bool give_control_register(arch::GivenRegister given, Board& board);

}  // namespace bec::platform
