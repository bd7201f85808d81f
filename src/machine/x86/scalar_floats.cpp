#include "machine/x86/scalar_floats.h"

#include <xmmintrin.h>

#include "bits/word.h"

namespace bec::machine::x86 {
namespace {

using Kind = FloatOperation::Kind;

constexpr auto sized = ScalarRegisters::sized;

asmjit::InstId by_width(unsigned width, asmjit::InstId narrow, asmjit::InstId wide) {
  return width == 32 ? narrow : wide;
}

Mem home_of(ir::Register reg, unsigned size, int32_t skipped = 0) {
  return ptr(ScalarRegisters::storage, static_cast<int32_t>(Hart::home_of(reg)) + skipped, size);
}

unsigned fraction_bits(unsigned width) { return width == 32 ? 23 : 52; }
uint64_t infinity(unsigned width) {
  return bits::low_mask(width - 1) & ~bits::low_mask(fraction_bits(width));
}
uint64_t bias(unsigned width) { return infinity(width) >> (fraction_bits(width) + 1); }
uint64_t default_nan(unsigned width) { return infinity(width) | bits::bit(fraction_bits(width) - 1); }

asmjit::InstId fused_instruction(const FloatOperation& operation) {
  const unsigned width = operation.width;
  if (operation.negates_product) {
    return operation.negates_addend ? by_width(width, Inst::kIdVfnmsub213ss, Inst::kIdVfnmsub213sd)
                                    : by_width(width, Inst::kIdVfnmadd213ss, Inst::kIdVfnmadd213sd);
  }
  return operation.negates_addend ? by_width(width, Inst::kIdVfmsub213ss, Inst::kIdVfmsub213sd)
                                  : by_width(width, Inst::kIdVfmadd213ss, Inst::kIdVfmadd213sd);
}

}  // namespace

void ScalarFloats::clear_host_flags() {
  if ((_mm_getcsr() & _MM_EXCEPT_MASK) != 0) _mm_setcsr(_mm_getcsr() & ~_MM_EXCEPT_MASK);
}

void ScalarFloats::pass_on_host_flags(const FloatUnit& unit, Memory& memory) {
  const unsigned raised = _mm_getcsr();
  for (const auto& [flag, cell] : {std::pair(_MM_EXCEPT_INVALID, unit.invalid),
                                   {_MM_EXCEPT_DIV_ZERO, unit.division_by_zero},
                                   {_MM_EXCEPT_OVERFLOW, unit.overflow},
                                   {_MM_EXCEPT_UNDERFLOW, unit.underflow},
                                   {_MM_EXCEPT_INEXACT, unit.inexact}}) {
    if ((raised & flag) != 0 && memory.data()[cell] != 1) memory.write(cell, 1, 1);
  }
}

void ScalarFloats::emit(const FloatOperation& operation, const Label& hand_back) {
  const unsigned width = operation.width;
  const unsigned source_width = operation.kind == Kind::FromFloat ? 96 - width : width;
  for (const ir::Register source : operation.sources) {
    if (operation.kind != Kind::ToBits) check_box(source, source_width, hand_back);
  }
  switch (operation.kind) {
    case Kind::CopySign:
    case Kind::CopyOppositeSign:
    case Kind::MultiplySigns: return emit_sign_injection(operation);
    case Kind::Equal:
    case Kind::Less:
    case Kind::LessOrEqual: return emit_comparison(operation);
    case Kind::Compare: return emit_ordering(operation);
    case Kind::Select: return emit_choice(operation);
    case Kind::Minimum:
    case Kind::Maximum: return emit_selection(operation, hand_back);
    case Kind::FromInteger: return emit_from_integer(operation, hand_back);
    case Kind::ToInteger: return emit_to_integer(operation, hand_back);
    case Kind::FromBits:
    case Kind::ToBits:
      read_bits(rax, operation.sources[0], width);
      return write_bits(operation.result, width);
    case Kind::MultiplyAdd: emit_fused(operation, hand_back); break;
    case Kind::MultiplyThenAdd: emit_accumulation(operation, hand_back); break;
    default: emit_arithmetic(operation, hand_back);
  }
  write(operation.result, width);
}

void ScalarFloats::check_box(ir::Register reg, unsigned width, const Label& hand_back) {
  if (!is_boxed(reg, width)) return;
  code_.cmp(home_of(reg, 4, 4), -1);
  code_.jne(hand_back);
}

void ScalarFloats::read_bits(const Gpq& to, ir::Register reg, unsigned width) {
  if (is_paired(reg, width)) {
    read(xmm5, reg, width);
    return void(code_.movq(to, xmm5));
  }
  if (Hart::is_in_storage(reg)) return void(code_.mov(sized(to, width), home_of(reg, width / 8)));
  registers_.load(to, reg == ir::no_register ? Input() : Input{static_cast<Slot>(reg)}, width);
}

void ScalarFloats::read(const Xmm& to, ir::Register reg, unsigned width) {
  const asmjit::InstId move = by_width(width, Inst::kIdMovd, Inst::kIdMovq);
  if (is_paired(reg, width)) {
    code_.movd(to, home_of(reg, 4));
    code_.movd(xmm4, home_of(reg + 1, 4));
    return void(code_.punpckldq(to, xmm4));
  }
  if (Hart::is_in_storage(reg)) return void(code_.emit(move, to, home_of(reg, width / 8)));
  read_bits(rax, reg, width);
  code_.emit(move, to, sized(rax, width));
}

void ScalarFloats::box(ir::Register reg, unsigned width) {
  if (is_boxed(reg, width)) code_.mov(home_of(reg, 4, 4), -1);
}

void ScalarFloats::write_integer(ir::Register reg, unsigned width) {
  if (reg == ir::no_register) return;
  if (width == 32) target_.width == 64 ? code_.movsxd(rax, eax) : code_.mov(eax, eax);
  registers_.store(static_cast<Slot>(reg), rax);
}

void ScalarFloats::write_bits(ir::Register reg, unsigned width) {
  if (!Hart::is_in_storage(reg)) return write_integer(reg, width);
  if (is_paired(reg, width)) {
    code_.mov(home_of(reg, 4), eax);
    code_.shr(rax, 32);
    return void(code_.mov(home_of(reg + 1, 4), eax));
  }
  code_.mov(home_of(reg, width / 8), sized(rax, width));
  box(reg, width);
}

void ScalarFloats::write(ir::Register reg, unsigned width) {
  const asmjit::InstId move = by_width(width, Inst::kIdMovd, Inst::kIdMovq);
  if (Hart::is_in_storage(reg) && !is_paired(reg, width)) {
    code_.emit(move, home_of(reg, width / 8), xmm0);
    return box(reg, width);
  }
  code_.emit(move, sized(rax, width), xmm0);
  write_bits(reg, width);
}

void ScalarFloats::negate_if(bool negates, const Xmm& value, unsigned width) {
  if (!negates) return;
  code_.mov(rax, bits::bit(width - 1));
  code_.movq(xmm4, rax);
  code_.xorps(value, xmm4);
}

void ScalarFloats::scale(int exponent, unsigned width) {
  if (exponent == 0) return;
  code_.mov(rax, (bias(width) + exponent) << fraction_bits(width));
  code_.movq(xmm4, rax);
  code_.emit(by_width(width, Inst::kIdMulss, Inst::kIdMulsd), xmm0, xmm4);
}

void ScalarFloats::emit_arithmetic(const FloatOperation& operation, const Label& hand_back) {
  const unsigned width = operation.width;
  const auto combine = [&](asmjit::InstId narrow, asmjit::InstId wide) {
    read(xmm1, operation.sources[1], width);
    code_.emit(by_width(width, narrow, wide), xmm0, xmm1);
  };
  read(xmm0, operation.sources[0], operation.kind == Kind::FromFloat ? 96 - width : width);
  switch (operation.kind) {
    case Kind::Add: combine(Inst::kIdAddss, Inst::kIdAddsd); break;
    case Kind::Subtract: combine(Inst::kIdSubss, Inst::kIdSubsd); break;
    case Kind::SquareRoot: code_.emit(by_width(width, Inst::kIdSqrtss, Inst::kIdSqrtsd), xmm0, xmm0); break;
    case Kind::FromFloat:
      code_.emit(by_width(width, Inst::kIdCvtsd2ss, Inst::kIdCvtss2sd), xmm0, xmm0);
      check_tininess(width, hand_back);
      if (unit_.propagates_nans) return;  // So does the host.
      break;
    default:
      operation.kind == Kind::Divide ? combine(Inst::kIdDivss, Inst::kIdDivsd)
                                     : combine(Inst::kIdMulss, Inst::kIdMulsd);
      check_tininess(width, hand_back);
  }
  settle_nan(width, hand_back, [=, this] {
    if (!unit_.propagates_nans) return;
    read(xmm1, operation.sources[0], width);
    read(xmm2, operation.sources[1], width);
    code_.xorps(xmm3, xmm3);
  });
  negate_if(operation.negates_product, xmm0, width);
}

void ScalarFloats::emit_fused(const FloatOperation& operation, const Label& hand_back) {
  const unsigned width = operation.width;
  if (!__builtin_cpu_supports("fma")) return void(code_.jmp(hand_back));
  read(xmm0, operation.sources[0], width);
  read(xmm1, operation.sources[1], width);
  read(xmm2, operation.sources[2], width);
  code_.emit(fused_instruction(operation), xmm0, xmm1, xmm2);
  check_tininess(width, hand_back);
  settle_nan(width, hand_back, [=, this] {
    // Whether zero times infinity is invalid when a quiet NaN is added is the ISA's choice.
    for (size_t factor = 0; factor < 2; ++factor) {
      read_bits(rax, operation.sources[factor], width);
      code_.btr(sized(rax, width), width - 1);
      code_.mov(rcx, infinity(width));
      code_.cmp(rax, rcx);
      code_.je(hand_back);
    }
    if (!unit_.propagates_nans) return;
    code_.movaps(xmm3, xmm1);
    code_.movaps(xmm1, xmm2);
    read(xmm2, operation.sources[0], width);
    negate_if(operation.negates_addend, xmm1, width);
    negate_if(operation.negates_product, xmm2, width);
  });
}

void ScalarFloats::emit_accumulation(const FloatOperation& operation, const Label& hand_back) {
  const unsigned width = operation.width;
  emit_arithmetic(operation, hand_back);
  code_.movaps(xmm2, xmm0);
  read(xmm1, operation.sources[2], width);
  negate_if(operation.negates_addend, xmm1, width);
  code_.emit(by_width(width, Inst::kIdAddss, Inst::kIdAddsd), xmm0, xmm1);
  settle_nan(width, hand_back, [this] { code_.xorps(xmm3, xmm3); });
}

// The host judges it after rounding, which differs only if the result is the least normal number.
void ScalarFloats::check_tininess(unsigned width, const Label& hand_back) {
  if (!unit_.detects_tininess_before_rounding) return;
  const Gp value = sized(rax, width);
  code_.emit(by_width(width, Inst::kIdMovd, Inst::kIdMovq), value, xmm0);
  code_.add(value, value);
  code_.ror(value, fraction_bits(width) + 1);
  code_.cmp(value, 1);
  code_.je(hand_back);
}

void ScalarFloats::settle_nan(unsigned width, const Label& hand_back,
                              const std::function<void()>& read_operands) {
  const Label done = code_.newLabel();
  code_.emit(by_width(width, Inst::kIdUcomiss, Inst::kIdUcomisd), xmm0, xmm0);
  code_.jp(code_.out_of_line([=, this] {
    read_operands();
    code_.mov(rax, default_nan(width));
    code_.movq(xmm0, rax);
    if (unit_.propagates_nans) {
      code_.call(nan_choice(width));
      code_.jc(hand_back);
    }
    code_.jmp(done);
  }));
  code_.bind(done);
}

Label ScalarFloats::nan_choice(unsigned width) {
  std::optional<Label>& routine = nan_choices_[width / 64];
  if (routine) return *routine;
  return routine.emplace(code_.out_of_line([=, this] {
    const Label signalling = code_.newLabel();
    for (const Xmm& operand : {xmm3, xmm2, xmm1}) {
      const Label next = code_.newLabel();
      code_.emit(by_width(width, Inst::kIdUcomiss, Inst::kIdUcomisd), operand, operand);
      code_.jnp(next);
      code_.movq(rax, operand);
      code_.bt(rax, fraction_bits(width) - 1);
      code_.jnc(signalling);
      code_.movaps(xmm0, operand);
      code_.bind(next);
    }
    code_.clc();
    code_.ret();
    code_.bind(signalling);
    code_.stc();
    code_.ret();
  }));
}

void ScalarFloats::emit_sign_injection(const FloatOperation& operation) {
  const Gp value = sized(rax, operation.width);
  const Gp change = sized(rcx, operation.width);
  read_bits(rax, operation.sources[0], operation.width);
  read_bits(rcx, operation.sources[1], operation.width);
  if (operation.kind == Kind::CopyOppositeSign) code_.not_(change);
  if (operation.kind != Kind::MultiplySigns) code_.xor_(change, value);
  code_.shr(change, operation.width - 1);
  code_.shl(change, operation.width - 1);
  code_.xor_(value, change);
  write_bits(operation.result, operation.width);
}

void ScalarFloats::emit_comparison(const FloatOperation& operation) {
  const int predicate = operation.kind == Kind::Equal ? 0 : operation.kind == Kind::Less ? 1 : 2;
  read(xmm0, operation.sources[0], operation.width);
  read(xmm1, operation.sources[1], operation.width);
  operation.width == 32 ? code_.cmpss(xmm0, xmm1, predicate) : code_.cmpsd(xmm0, xmm1, predicate);
  code_.movd(eax, xmm0);
  code_.and_(eax, 1);
  write_integer(operation.result, 64);
}

void ScalarFloats::emit_ordering(const FloatOperation& operation) {
  const unsigned width = operation.width;
  const FloatUnit::Order& order = unit_.order;
  read(xmm0, operation.sources[0], width);
  read(xmm1, operation.sources[1], width);
  code_.emit(operation.signals ? by_width(width, Inst::kIdComiss, Inst::kIdComisd)
                               : by_width(width, Inst::kIdUcomiss, Inst::kIdUcomisd),
             xmm0, xmm1);
  code_.mov(eax, order.greater);
  for (const auto& [condition, value] :
       {std::pair(CondCode::kB, order.less), {CondCode::kE, order.equal}, {CondCode::kP, order.unordered}}) {
    code_.mov(ecx, value);
    code_.cmov(condition, eax, ecx);
  }
  code_.mov(dword_ptr(ScalarRegisters::storage, static_cast<int32_t>(order.offset)), eax);
}

void ScalarFloats::emit_choice(const FloatOperation& operation) {
  read_bits(rax, operation.sources[2], target_.width);
  code_.test(rax, rax);
  read_bits(rax, operation.sources[0], operation.width);
  read_bits(rcx, operation.sources[1], operation.width);
  code_.cmovz(rax, rcx);
  write_bits(operation.result, operation.width);
}

void ScalarFloats::emit_selection(const FloatOperation& operation, const Label& hand_back) {
  const unsigned width = operation.width;
  const bool wants_less = operation.kind == Kind::Minimum;
  const Label done = code_.newLabel();
  read(xmm0, operation.sources[0], width);
  read(xmm1, operation.sources[1], width);
  code_.emit(by_width(width, Inst::kIdUcomiss, Inst::kIdUcomisd), xmm0, xmm1);
  code_.jp(hand_back);
  code_.je(code_.out_of_line([=, this] {  // They may be zeros of different signs.
    wants_less ? code_.orps(xmm0, xmm1) : code_.andps(xmm0, xmm1);
    code_.jmp(done);
  }));
  code_.emit(wants_less ? by_width(width, Inst::kIdMinss, Inst::kIdMinsd)
                        : by_width(width, Inst::kIdMaxss, Inst::kIdMaxsd),
             xmm0, xmm1);
  code_.bind(done);
  write(operation.result, width);
}

void ScalarFloats::emit_from_integer(const FloatOperation& operation, const Label& hand_back) {
  read_bits(rax, operation.sources[0], operation.integer_width);
  if (!operation.is_signed && operation.integer_width == 64) {
    code_.test(rax, rax);
    code_.js(hand_back);
  }
  code_.xorps(xmm0, xmm0);
  code_.emit(by_width(operation.width, Inst::kIdCvtsi2ss, Inst::kIdCvtsi2sd), xmm0,
             sized(rax, operation.is_signed ? operation.integer_width : 64));
  scale(-operation.scale, operation.width);
  write(operation.result, operation.width);
}

void ScalarFloats::emit_to_integer(const FloatOperation& operation, const Label& hand_back) {
  const unsigned width = operation.width;
  // Below this power of two no rounding can leave the range. A negative number's encoding is above it.
  const uint64_t limit = (bias(width) + operation.integer_width - 2 - operation.scale)
                         << fraction_bits(width);
  read_bits(rax, operation.sources[0], width);
  code_.movq(xmm0, rax);
  if (operation.is_signed) code_.btr(sized(rax, width), width - 1);
  code_.mov(rcx, limit);
  code_.cmp(rax, rcx);
  code_.jae(hand_back);
  scale(operation.scale, width);
  code_.emit(operation.truncates ? by_width(width, Inst::kIdCvttss2si, Inst::kIdCvttsd2si)
                                 : by_width(width, Inst::kIdCvtss2si, Inst::kIdCvtsd2si),
             rax, xmm0);
  write_bits(operation.result, operation.integer_width);
}

}  // namespace bec::machine::x86
