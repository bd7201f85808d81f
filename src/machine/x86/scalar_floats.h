#pragma once

#include "machine/x86/scalar_registers.h"

namespace bec::machine::x86 {

/// Emits float operations for one run. The host's own are IEEE's, and raise the same exceptions, which gather
/// in its status register. None of them may be raised on the way to `hand_back` unless the reference raises
/// it too.
class ScalarFloats {
 public:
  ScalarFloats(CodeBuffer& code, ScalarRegisters& registers, const Target& target)
      : code_(code), registers_(registers), target_(target) {}

  void emit(const FloatOperation& operation, const Label& hand_back);

  /// Before and after the code runs.
  static void clear_host_flags();
  static void pass_on_host_flags(const FloatUnit& unit, Memory& memory);

 private:
  void check_box(ir::Register reg, unsigned width, const Label& hand_back);
  void read_bits(const Gpq& to, ir::Register reg, unsigned width);
  void read(const Xmm& to, ir::Register reg, unsigned width);
  /// From rax.
  void write_bits(ir::Register reg, unsigned width);
  void write_integer(ir::Register reg, unsigned width);
  /// From xmm0.
  void write(ir::Register reg, unsigned width);
  void box(ir::Register reg, unsigned width);

  void emit_arithmetic(const FloatOperation& operation, const Label& hand_back);
  void emit_sign_injection(const FloatOperation& operation);
  void emit_comparison(const FloatOperation& operation);
  void emit_selection(const FloatOperation& operation, const Label& hand_back);
  void emit_from_integer(const FloatOperation& operation, const Label& hand_back);
  void emit_to_integer(const FloatOperation& operation, const Label& hand_back);

  CodeBuffer& code_;
  ScalarRegisters& registers_;
  const Target& target_;
};

}  // namespace bec::machine::x86
