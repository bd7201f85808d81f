#include "machine/x86/vector_assembler.h"

namespace bec::machine::x86 {

using Kind = Node::Kind;

Mem VectorAssembler::constants(const std::vector<Pattern>& patterns) {
  const auto [entry, is_new] = constants_.try_emplace(patterns);
  if (is_new) entry->second = code_.newLabel();
  return ptr(entry->second, 0, bytes());
}

void VectorAssembler::emit_constants() {
  code_.align(asmjit::AlignMode::kData, bytes());
  for (const auto& [patterns, label] : constants_) {
    code_.bind(label);
    for (const Pattern& pattern : patterns) {
      std::array<uint32_t, 16> values{};
      for (uint32_t lane = 0; lane < lanes(); ++lane)
        values[lane] = pattern.value + lane % pattern.period * pattern.step;
      code_.embed(values.data(), bytes());
    }
  }
}

void VectorAssembler::move(const asmjit::Operand& to, const asmjit::Operand& from) {
  if (to != from) code_.emit(is_wide_ ? Inst::kIdVmovdqu32 : Inst::kIdVmovdqu, to, from);
}

void VectorAssembler::binary(Kind kind, const Vec& to, const Vec& a, const asmjit::Operand& b) {
  const auto emit = [&](asmjit::InstId instruction) { code_.emit(instruction, to, a, b); };
  switch (kind) {
    case Kind::Add: return emit(Inst::kIdVpaddd);
    case Kind::Subtract: return emit(Inst::kIdVpsubd);
    case Kind::Multiply: return emit(Inst::kIdVpmulld);
    case Kind::And: return emit(is_wide_ ? Inst::kIdVpandd : Inst::kIdVpand);
    case Kind::AndNot: return emit(is_wide_ ? Inst::kIdVpandnd : Inst::kIdVpandn);
    case Kind::Or: return emit(is_wide_ ? Inst::kIdVpord : Inst::kIdVpor);
    case Kind::Xor: return emit(is_wide_ ? Inst::kIdVpxord : Inst::kIdVpxor);
    case Kind::Min: return emit(Inst::kIdVpminsd);
    case Kind::MinUnsigned: return emit(Inst::kIdVpminud);
    case Kind::Max: return emit(Inst::kIdVpmaxsd);
    case Kind::MaxUnsigned: return emit(Inst::kIdVpmaxud);
    case Kind::ShiftLeft: return emit(b.isImm() ? Inst::kIdVpslld : Inst::kIdVpsllvd);
    case Kind::ShiftRight: return emit(b.isImm() ? Inst::kIdVpsrld : Inst::kIdVpsrlvd);
    case Kind::ShiftRightArithmetic: return emit(b.isImm() ? Inst::kIdVpsrad : Inst::kIdVpsravd);
    default:
      const asmjit::InstId comparison = kind == Kind::Equal ? Inst::kIdVpcmpeqd : Inst::kIdVpcmpgtd;
      if (!is_wide_) return emit(comparison);
      code_.emit(comparison, k1, a, b);
      code_.vpmovm2d(to, k1);
  }
}

// The host multiplies only the even lanes, to 64 bits each.
void VectorAssembler::multiply_high(bool is_signed, const Vec& to, const Vec& a, const Vec& b) {
  const asmjit::InstId multiply = is_signed ? Inst::kIdVpmuldq : Inst::kIdVpmuludq;
  constexpr int odd_to_even = 0xf5;
  code_.vpshufd(reg(0), a, odd_to_even);
  code_.vpshufd(reg(1), b, odd_to_even);
  code_.emit(multiply, reg(1), reg(0), reg(1));
  code_.emit(multiply, reg(0), a, b);
  code_.vpshufd(reg(0), reg(0), odd_to_even);
  if (!is_wide_) return void(code_.vpblendd(to, reg(0), reg(1), 0xaa));
  code_.vpternlogd(reg(0), reg(1), constants({{0, ~uint32_t{0}, 2}}), 0xd8);
  move(to, reg(0));
}

void VectorAssembler::select(const Vec& to, const Vec& mask, const asmjit::Operand& there,
                             const Vec& elsewhere) {
  if (!is_wide_) return void(code_.emit(Inst::kIdVblendvps, to, elsewhere, there, mask));
  move(reg(0), mask);
  code_.emit(Inst::kIdVpternlogd, reg(0), elsewhere, there, Imm(0xac));
  move(to, reg(0));
}

void VectorAssembler::find_equal_lanes(const Vec& a, const asmjit::Operand& b, const Vec& scratch) {
  if (is_wide_) {
    code_.emit(Inst::kIdVpcmpeqd, k1, a, b);
    code_.kmovw(eax, k1);
  } else {
    code_.emit(Inst::kIdVpcmpeqd, scratch, a, b);
    code_.vmovmskps(eax, scratch);
  }
}

void VectorAssembler::gather(const Vec& to, const Gpq& base, int32_t offset) {
  binary(Kind::Xor, to, to, to);  // Or it would wait for the old value.
  if (is_wide_) {
    code_.kxnorw(k1, k0, k0);
    code_.k(k1).vpgatherdd(to, ptr(base, reg(1), 0, offset));
  } else {
    code_.vpcmpeqd(reg(0), reg(0), reg(0));
    code_.vpgatherdd(to, ptr(base, reg(1), 0, offset), reg(0));
  }
}

}  // namespace bec::machine::x86
