#include "machine/x86/scalar_flags.h"

#include "machine/x86/scalar_arithmetic.h"

namespace bec::machine::x86 {
namespace {

using ir::Op;

bool is_same(const Input& one, const Input& other) {
  return one.slot == other.slot && one.constant == other.constant;
}

}  // namespace

bool ScalarFlags::emit(const Operation& operation) {
  if (operation.kind != Operation::Kind::Compute || !registers_.is_flag(operation.result) ||
      operation.width != width_)
    return false;
  const Op op = operation.op;
  const Input& a = operation.a;
  const Input& b = operation.b;
  const Mem flag = ScalarRegisters::home(operation.result, 1);
  if (op == Op::Move && a.is_constant()) {
    code_.mov(flag, a.constant);
  } else if (op == Op::ShiftRight && is_same(b, Input::of_constant(width_ - 1))) {
    emit_test({Inst::kIdCmp, a, {}});
    code_.set(CondCode::kS, flag);
  } else if (ir::is_comparison(op) || op == Op::SubOverflows) {
    emit_test({Inst::kIdCmp, a, b});
    code_.set(op == Op::SubOverflows ? CondCode::kO : condition_of(op), flag);
  } else if (ir::tests_overflow(op)) {
    emit_test({Inst::kIdAdd, a, b});
    code_.set(op == Op::AddCarries ? CondCode::kC : CondCode::kO, flag);
  } else {
    return false;
  }
  if (latest_ && (latest_->a.slot == operation.result || latest_->b.slot == operation.result)) forget();
  return true;
}

void ScalarFlags::emit_test(const Test& test) {
  if (latest_ && latest_->instruction == test.instruction && is_same(latest_->a, test.a) &&
      is_same(latest_->b, test.b))
    return;
  latest_ = test;
  const asmjit::Operand second = registers_.operand_of(test.b, width_, rcx);
  if (test.instruction == Inst::kIdAdd) {
    registers_.load(rax, test.a, width_);
    code_.emit(Inst::kIdAdd, ScalarRegisters::sized(rax, width_), second);
  } else {
    code_.emit(Inst::kIdCmp, registers_.register_of(test.a, width_, rax), second);
  }
}

}  // namespace bec::machine::x86
