#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "ir/program.h"

namespace bec::ir {

struct FunctionStart {
  std::string name;
  bool address_taken = false;
  bool entry_point = false;
};

/// By address. A function reaches to the start of the next.
using FunctionStarts = std::map<uint64_t, FunctionStart>;

/// All the places that an indirect Jump or Call can go to, by its address.
using IndirectTargets = std::map<uint64_t, std::vector<uint64_t>>;

/// Whether control may go on to the next address, at once or after a call.
bool falls_through(const Instruction& instruction);

/// Whether it is a Branch, or a Jump or Call to a fixed `target`.
bool has_direct_target(const Instruction& instruction);

/// Sets a program's blocks and functions from its instructions, the first of which must start a function. A
/// block is unresolved if it ends in an indirect transfer that `targets` does not list, or leads to an
/// address that has no instruction.
void form_blocks(Program& program, const FunctionStarts& starts, const IndirectTargets& targets);

}  // namespace bec::ir
