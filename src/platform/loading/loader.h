#pragma once

#include <string>
#include <vector>

#include "platform/board/board.h"
#include "platform/loading/function_call.h"

namespace bec::platform {

/// Gives a target the board's map and environment and the program's state before its first step; with `call`,
/// as start-up code would have left it. The target's decoder must be the ISA's own, and is wrapped. Returns
/// the segments that did not fit into the map.
std::vector<const binary::Segment*> load_program(const binary::Executable& executable, const Board& board,
                                                 const std::optional<FunctionCall>& call,
                                                 machine::Target& target);

/// What --set-register and --set-memory ask for.
struct Presets {
  std::vector<std::pair<ir::Register, uint64_t>> registers;
  std::vector<std::pair<uint64_t, std::string>> memory;

  /// Throws InputError.
  static Presets of(const binary::Executable& executable, const Options& options);

  /// Throws InputError if the map has no storage for some bytes.
  void apply(machine::Target& target) const;
};

}  // namespace bec::platform
