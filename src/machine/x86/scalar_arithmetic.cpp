#include "machine/x86/scalar_arithmetic.h"

#include "ir/evaluate.h"

namespace bec::machine::x86 {
namespace {

using ir::Op;

constexpr auto sized = ScalarRegisters::sized;

uint64_t evaluate(const ir::Instruction* instruction, unsigned machine_width, uint64_t a, uint64_t b) {
  return ir::compute(*instruction, machine_width, a, b);
}

}  // namespace

CondCode condition_of(Op op) {
  switch (op) {
    case Op::Equal: return CondCode::kE;
    case Op::NotEqual: return CondCode::kNE;
    case Op::Less:
    case Op::Max: return CondCode::kL;
    case Op::LessUnsigned:
    case Op::MaxUnsigned: return CondCode::kB;
    case Op::GreaterEqual:
    case Op::Min: return CondCode::kGE;
    default: return CondCode::kAE;
  }
}

void ScalarArithmetic::emit(const Operation& operation) {
  Gpq result = registers_.place_for(operation.result);
  if (operation.kind == Operation::Kind::Extend) {
    extend(result, registers_.place_of(operation.a, operation.width, rax), operation);
  } else if (operation.kind == Operation::Kind::Evaluate) {
    if (!evaluation_) evaluation_ = code_.out_of_line([this] { emit_evaluation(); });
    code_.mov(rax, operation.instruction);
    code_.mov(ScalarRegisters::home(slot::argument), rax);
    registers_.load(rax, operation.a, machine_width_);
    registers_.load(rcx, operation.b, machine_width_);
    code_.call(*evaluation_);
    result = rax;
  } else {
    result = compute(operation);
    if (operation.width < machine_width_) extend(result, result.r32(), operation);
  }
  registers_.store(operation.result, result);
}

void ScalarArithmetic::extend(const Gpq& to, const asmjit::Operand& from, const Operation& operation) {
  if (operation.sign_extends) {
    code_.emit(operation.width == 32 ? Inst::kIdMovsxd : Inst::kIdMovsx, sized(to, machine_width_), from);
  } else {
    code_.emit(operation.width < 32 ? Inst::kIdMovzx : Inst::kIdMov,
               sized(to, operation.width == 64 ? 64 : 32), from);
  }
}

CondCode ScalarArithmetic::compare(Op op, unsigned width, const Input& a, const Input& b) {
  if (registers_.is_flag(a.slot) && b.is_constant() && b.constant <= 1) {
    code_.cmp(ScalarRegisters::home(a.slot, 1), b.constant);
    return condition_of(op);
  }
  if (a.is_constant() && !b.is_constant()) {
    code_.emit(Inst::kIdCmp, registers_.place_of(b, width, rax), registers_.operand_of(a, width, rcx));
    return reverseCond(condition_of(op));
  }
  const asmjit::Operand right = registers_.operand_of(b, width, rcx);
  code_.emit(Inst::kIdCmp,
             right.isMem() ? registers_.register_of(a, width, rax) : registers_.place_of(a, width, rax),
             right);
  return condition_of(op);
}

Gpq ScalarArithmetic::compute(const Operation& operation) {
  const Op op = operation.op;
  const unsigned width = operation.width;
  Input a = operation.a;
  Input b = operation.b;
  if (is_commutative(op) && (a.is_constant() || b.slot == operation.result)) std::swap(a, b);
  // The first operand is copied to the result's place, which must not overwrite the second.
  const Gpq result =
      b.slot == operation.result && a.slot != b.slot ? rax : registers_.place_for(operation.result);
  const auto combine = [&](asmjit::InstId instruction, const asmjit::Operand& second) {
    registers_.load(result, a, width);
    code_.emit(instruction, sized(result, width), second);
  };
  const auto second = [&] { return registers_.operand_of(b, width, rcx); };

  if (a.is_constant() && b.is_constant()) {
    registers_.load(result, Input::of_constant(ir::evaluate(op, width, a.constant, b.constant)), width);
    return result;
  }
  if (ir::is_comparison(op)) {
    code_.set(compare(op, width, a, b), al);
    code_.movzx(result.r32(), al);
    return result;
  }
  if (ir::tests_overflow(op)) {
    registers_.load(rax, a, width);
    code_.emit(op == Op::SubOverflows ? Inst::kIdSub : Inst::kIdAdd, sized(rax, width), second());
    code_.set(op == Op::AddCarries ? CondCode::kC : CondCode::kO, al);
    code_.movzx(result.r32(), al);
    return result;
  }
  switch (op) {
    case Op::Move: registers_.load(result, a, width); break;
    case Op::Add: {
      const asmjit::Operand addend = second();
      const Gpq base = registers_.place_for(a.slot, result);
      if (b.is_constant() && b.constant == 0) {
        registers_.load(result, a, width);
      } else if (base == result || addend.isMem()) {
        combine(Inst::kIdAdd, addend);
      } else {
        code_.lea(sized(result, width), addend.isImm() ? ptr(base, addend.as<Imm>().valueAs<int32_t>())
                                                       : ptr(base, addend.as<Gp>().r64()));
      }
      break;
    }
    case Op::Sub: combine(Inst::kIdSub, second()); break;
    case Op::And: combine(Inst::kIdAnd, second()); break;
    case Op::Or: combine(Inst::kIdOr, second()); break;
    case Op::Xor: combine(Inst::kIdXor, second()); break;
    case Op::Mul: combine(Inst::kIdImul, registers_.place_of(b, width, rcx)); break;
    case Op::ShiftLeft: shift(result, Inst::kIdShl, operation); break;
    case Op::ShiftRight: shift(result, Inst::kIdShr, operation); break;
    case Op::ShiftRightArithmetic: shift(result, Inst::kIdSar, operation); break;
    case Op::RotateLeft: shift(result, Inst::kIdRol, operation); break;
    case Op::RotateRight: shift(result, Inst::kIdRor, operation); break;
    case Op::Min:
    case Op::MinUnsigned:
    case Op::Max:
    case Op::MaxUnsigned: {
      const asmjit::Operand other = registers_.place_of(b, width, rcx);
      combine(Inst::kIdCmp, other);
      code_.emit(Inst::cmovccFromCond(condition_of(op)), sized(result, width), other);
      break;
    }
    default:
      registers_.load(rax, a, width);
      registers_.load(rcx, b, width);
      if (width == 64 ||
          (op != Op::MulHigh && op != Op::MulHighUnsigned && op != Op::MulHighSignedUnsigned)) {
        code_.call(routine_for(op, width));
        return rax;
      }
      if (op != Op::MulHighUnsigned) code_.movsxd(rax, eax);
      if (op == Op::MulHigh) code_.movsxd(rcx, ecx);
      code_.imul(rax, rcx);
      code_.shr(rax, 32);
      return rax;
  }
  return result;
}

void ScalarArithmetic::shift(const Gpq& result, asmjit::InstId instruction, const Operation& operation) {
  const Gp place = sized(result, operation.width);
  if (!operation.b.is_constant()) registers_.load(rcx, operation.b, 32);
  registers_.load(result, operation.a, operation.width);
  operation.b.is_constant() ? code_.emit(instruction, place, Imm(operation.b.constant % operation.width))
                            : code_.emit(instruction, place, cl);
}

Label ScalarArithmetic::routine_for(Op op, unsigned width) {
  const auto [entry, is_new] = routines_.try_emplace({op, width});
  if (!is_new) return entry->second;
  return entry->second = code_.out_of_line(
             [=, this] { is_division(op) ? emit_division(op, width) : emit_high_product(op); });
}

// The host would raise an exception for a divisor of 0, and may for one of -1.
void ScalarArithmetic::emit_division(Op op, unsigned width) {
  const bool is_signed = op == Op::Div || op == Op::Rem;
  const bool gives_rest = op == Op::Rem || op == Op::RemUnsigned;
  const Gp a = sized(rax, width);
  const Gp b = sized(rcx, width);
  code_.test(b, b);
  code_.jz(code_.out_of_line([=, this] {
    if (!gives_rest) code_.or_(a, -1);
    code_.ret();
  }));
  if (is_signed) {
    code_.cmp(b, -1);
    code_.je(code_.out_of_line([=, this] {
      gives_rest ? code_.xor_(eax, eax) : code_.neg(a);
      code_.ret();
    }));
  }
  code_.push(rdx);
  if (is_signed) {
    width == 64 ? code_.cqo() : code_.cdq();
  } else {
    code_.xor_(edx, edx);
  }
  code_.emit(is_signed ? Inst::kIdIdiv : Inst::kIdDiv, b);
  if (gives_rest) code_.mov(rax, rdx);
  code_.pop(rdx);
  code_.ret();
}

void ScalarArithmetic::emit_high_product(Op op) {
  code_.push(rdx);
  code_.push(rax);
  code_.emit(op == Op::MulHigh ? Inst::kIdImul : Inst::kIdMul, rcx);
  code_.pop(rax);
  if (op == Op::MulHighSignedUnsigned) {
    code_.sar(rax, 63);
    code_.and_(rax, rcx);
    code_.sub(rdx, rax);
  }
  code_.mov(rax, rdx);
  code_.pop(rdx);
  code_.ret();
}

void ScalarArithmetic::emit_evaluation() {
  // With the return address they make eight words, which keeps the stack aligned.
  const std::array unpreserved = {rdx, rsi, rdi, r8, r9, r10, r11};
  for (const Gpq& reg : unpreserved) code_.push(reg);
  code_.mov(rdi, ScalarRegisters::home(slot::argument));
  code_.mov(esi, machine_width_);
  code_.mov(rdx, rax);
  code_.mov(rax, &evaluate);
  code_.call(rax);
  std::for_each(unpreserved.rbegin(), unpreserved.rend(), [&](const Gpq& reg) { code_.pop(reg); });
  code_.ret();
}

}  // namespace bec::machine::x86
