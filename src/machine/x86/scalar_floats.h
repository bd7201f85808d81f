#pragma once

#include "machine/x86/scalar_registers.h"

namespace bec::machine::x86 {

/// Emits float operations for one run. The host's own are IEEE's, and raise the same exceptions, which gather
/// in its status register. None of them may be raised on the way to `hand_back` unless the reference raises
/// it too.
class ScalarFloats {
 public:
  ScalarFloats(CodeBuffer& code, ScalarRegisters& registers, const Target& target)
      : code_(code), registers_(registers), target_(target), unit_(target.environment->float_unit()) {}

  void emit(const FloatOperation& operation, const Label& hand_back);

  /// Before and after the code runs.
  static void clear_host_flags();
  static void pass_on_host_flags(const FloatUnit& unit, Memory& memory);

 private:
  bool is_paired(ir::Register reg, unsigned width) const {
    return Hart::is_in_storage(reg) && target_.registers[reg].width < width;
  }
  bool is_boxed(ir::Register reg, unsigned width) const {
    return Hart::is_in_storage(reg) && target_.registers[reg].width > width;
  }
  void check_box(ir::Register reg, unsigned width, const Label& hand_back);
  void read_bits(const Gpq& to, ir::Register reg, unsigned width);
  void read(const Xmm& to, ir::Register reg, unsigned width);
  /// From rax.
  void write_bits(ir::Register reg, unsigned width);
  void write_integer(ir::Register reg, unsigned width);
  /// From xmm0.
  void write(ir::Register reg, unsigned width);
  void box(ir::Register reg, unsigned width);

  void negate_if(bool negates, const Xmm& value, unsigned width);
  /// Multiplies xmm0 by a power of two.
  void scale(int exponent, unsigned width);

  /// These leave their result in xmm0.
  void emit_arithmetic(const FloatOperation& operation, const Label& hand_back);
  void emit_fused(const FloatOperation& operation, const Label& hand_back);
  void emit_accumulation(const FloatOperation& operation, const Label& hand_back);
  void check_tininess(unsigned width, const Label& hand_back);
  /// If xmm0 is a NaN, makes it the right one. Only then does it run the code of `read_operands`, which puts
  /// them into xmm1 to xmm3 in the order in which their NaNs are preferred.
  void settle_nan(unsigned width, const Label& hand_back, const std::function<void()>& read_operands);
  /// A routine that does so for those registers, or sets the carry flag if one is a signalling NaN.
  Label nan_choice(unsigned width);

  void emit_sign_injection(const FloatOperation& operation);
  void emit_comparison(const FloatOperation& operation);
  void emit_ordering(const FloatOperation& operation);
  void emit_choice(const FloatOperation& operation);
  void emit_selection(const FloatOperation& operation, const Label& hand_back);
  void emit_from_integer(const FloatOperation& operation, const Label& hand_back);
  void emit_to_integer(const FloatOperation& operation, const Label& hand_back);

  CodeBuffer& code_;
  ScalarRegisters& registers_;
  const Target& target_;
  FloatUnit unit_;
  std::array<std::optional<Label>, 2> nan_choices_;  // By width.
};

}  // namespace bec::machine::x86
