#pragma once

#include <map>

#include "machine/x86/scalar_registers.h"

namespace bec::machine::x86 {

/// After a `cmp`, what tells that a comparison holds, or that a minimum or maximum is the second operand.
CondCode condition_of(ir::Op op);

/// Emits integer operations for one run.
class ScalarArithmetic {
 public:
  ScalarArithmetic(CodeBuffer& code, ScalarRegisters& registers, unsigned machine_width)
      : code_(code), registers_(registers), machine_width_(machine_width) {}

  /// A Compute, Extend or Evaluate.
  void emit(const Operation& operation);

  /// Returns the condition under which the comparison holds.
  CondCode compare(ir::Op op, unsigned width, const Input& a, const Input& b);

  /// From a register or memory of the operation's width.
  void extend(const Gpq& to, const asmjit::Operand& from, const Operation& operation);

 private:
  /// Returns the register that has the result.
  Gpq compute(const Operation& operation);
  void shift(const Gpq& result, asmjit::InstId instruction, const Operation& operation);
  /// It takes rax and rcx, and gives rax.
  Label routine_for(ir::Op op, unsigned width);
  void emit_division(ir::Op op, unsigned width);
  void emit_high_product(ir::Op op);
  void emit_evaluation();

  CodeBuffer& code_;
  ScalarRegisters& registers_;
  unsigned machine_width_;
  std::map<std::pair<ir::Op, unsigned>, Label> routines_;
  std::optional<Label> evaluation_;
};

}  // namespace bec::machine::x86
