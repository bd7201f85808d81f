#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "analysis/flip_rules.h"
#include "bits/all_values.h"
#include "ir/evaluate.h"
#include "text/text_form.h"

namespace bec::analysis {

/// An instruction on registers 0 and 1, or on register 0 twice.
inline ir::Instruction make_instruction(ir::Kind kind, ir::Op op, unsigned width, bool zero_extends,
                                        bool same) {
  return {.kind = kind,
          .op = op,
          .width = static_cast<uint8_t>(width),
          .zero_extends = zero_extends,
          .result = kind == ir::Kind::Compute ? 2 : ir::no_register,
          .a = ir::Operand::of_register(0),
          .b = ir::Operand::of_register(same ? 0 : 1)};
}

inline std::string describe(const ir::Instruction& instruction, const Operands& operands) {
  return fmt::format("{}.{}{} of {} and {}", ir::op_name(instruction.op), instruction.width,
                     instruction.zero_extends ? "u" : "", describe(operands.a),
                     operands.same ? "itself" : describe(operands.b));
}

}  // namespace bec::analysis
