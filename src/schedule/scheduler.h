#pragma once

#include <vector>

#include "analysis/analysis.h"
#include "schedule/code.h"

namespace bec::schedule {

enum class Policy : uint8_t {
  Surface,     ///< Search for the least surface, and keep the given order unless another rates better.
  PaperBest,   ///< The paper's Algorithm 4.
  PaperWorst,  ///< The same with the opposite criterion.
};

struct Settings {
  Policy policy = Policy::Surface;
  bool across_blocks = false;    ///< Also move instructions between the blocks of a chain.
  bool limit_registers = false;  ///< For code whose registers are yet to be allocated.
  /// The beam's width in code that runs as often as the function's average instruction. Hotter code gets
  /// more.
  unsigned usual_width = 16;
};

/// Puts the whole step that begins with `instruction` just before the fixed step that begins with `anchor`.
struct Move {
  ir::InstructionId instruction = 0;
  ir::InstructionId anchor = 0;
};

/// The moves that, made in turn, give the chosen order. `analysis` is that of `code.program`.
std::vector<Move> schedule(const Code& code, const analysis::Analysis& analysis, const Settings& settings);

/// The exposed bits after each step, summed over the steps that one call is expected to take.
double surface(const Code& code, const analysis::Analysis& analysis);

}  // namespace bec::schedule
