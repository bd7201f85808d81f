#pragma once

#include "machine/hart.h"
#include "platform/board/board.h"

/// --entry. The function gets a caller of two made-up instructions, which the analysis and the planners see
/// like any other code: a call, which the run starts after, and an Opaque one that reads the results and ends
/// it.
namespace bec::platform {

inline constexpr uint16_t result_service = 0xffff;

struct FunctionCall {
  uint64_t function = 0;
  uint64_t caller = 0;
  uint64_t global_pointer = 0;

  uint64_t return_address() const { return caller + 4; }
};

/// Finds a place for the caller, and adds it and the result registers to the board.
FunctionCall plan_call(const binary::Executable& executable, const Options& options, uint64_t function,
                       Board& board);

/// Has a target that is loaded start in the function.
void enter_function(const binary::Executable& executable, const Board& board, const FunctionCall& call,
                    machine::Target& target);

/// Makes the caller the program's entry point, for the static analysis.
void add_caller(const FunctionCall& call, binary::Executable& executable);

/// Executes the second instruction.
machine::Effect report_results(const Board& board, machine::Hart& hart);

}  // namespace bec::platform
