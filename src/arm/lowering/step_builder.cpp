#include "arm/lowering/step_builder.h"

#include <algorithm>

#include "arm/system/state.h"
#include "ir/evaluate.h"

namespace bec::arm {
namespace {

using ir::Kind;
using ir::Op;

constexpr uint8_t word = 32;

bool may_misalign_sp(const ir::Instruction& operation) {
  const bool adds_words = operation.kind == Kind::Compute && operation.op == Op::Add &&
                          operation.a.reg == sp && !operation.b.is_register() &&
                          operation.b.constant % 4 == 0;
  return operation.result == sp && !adds_words;
}

bool is_flag(ir::Register reg) { return reg >= flag::ge && reg <= flag::n; }

bool names_pc(const ir::Instruction& operation) {
  return operation.result == pc || operation.a.reg == pc || operation.b.reg == pc;
}

}  // namespace

Value StepBuilder::source(size_t index) const {
  if (reg(index) == pc) return constant(pc_value());
  return reg(index) != ir::no_register ? Value(reg(index)) : constant(immediate(index));
}

ir::Instruction& StepBuilder::add(ir::Instruction operation) {
  if (operation.width == 0) operation.width = word;
  return operations_.emplace_back(std::move(operation));
}

Value StepBuilder::compute(ir::Register result, Op op, Value a, Value b) {
  if (!a.is_register() && !b.is_register()) {
    a = constant(ir::evaluate(op, word, a.constant, b.constant));
    if (ir::is_temporary(result)) return a;
    op = Op::Move;
    b = constant(0);
  }
  // The analysis follows stack pointers and counters through additions alone.
  if (op == Op::Sub && !b.is_register()) return compute(result, Op::Add, a, constant(0 - b.constant));
  add({.kind = Kind::Compute, .op = op, .result = result, .a = a, .b = b});
  return result;
}

Value StepBuilder::extend(ir::Register result, Value value, unsigned width, bool is_signed) {
  if (!is_signed) return compute(result, Op::And, value, constant(bits::low_mask(width)));
  add({.kind = Kind::Compute, .width = static_cast<uint8_t>(width), .result = result, .a = value});
  return result;
}

Value StepBuilder::extract(ir::Register result, Value value, unsigned lowest, unsigned width,
                           bool is_signed) {
  const Op down = is_signed ? Op::ShiftRightArithmetic : Op::ShiftRight;
  if (lowest + width == word) return compute(result, down, value, constant(lowest));
  if (lowest == 0 && (!is_signed || width == 8 || width == 16))
    return extend(result, value, width, is_signed);
  // A flag may never hold more bits than it has, not even within a step.
  const Value on_top =
      compute(is_flag(result) ? t3 : result, Op::ShiftLeft, value, constant(word - lowest - width));
  return compute(result, down, on_top, constant(word - width));
}

ir::Instruction& StepBuilder::load(ir::Register result, Value base, int64_t offset, unsigned width,
                                   bool is_signed) {
  return add({.kind = Kind::Load,
              .width = static_cast<uint8_t>(width),
              .zero_extends = !is_signed && width != word,
              .must_align = !isa_.is_mainline(),
              .result = result,
              .a = base,
              .offset = offset});
}

ir::Instruction& StepBuilder::store(Value value, Value base, int64_t offset, unsigned width) {
  return add({.kind = Kind::Store,
              .width = static_cast<uint8_t>(width),
              .must_align = !isa_.is_mainline(),
              .a = base,
              .b = value,
              .offset = offset});
}

ir::Instruction& StepBuilder::serve(Service service) {
  return add({.kind = Kind::Opaque, .service = static_cast<uint16_t>(service)});
}

ir::Instruction StepBuilder::test(Condition condition) {
  const auto number = static_cast<unsigned>(condition);
  const auto branch = [&](Op if_even, Op if_odd, Value a, Value b) {
    return ir::Instruction{.kind = Kind::Branch, .op = number % 2 == 0 ? if_even : if_odd, .a = a, .b = b};
  };
  const auto is_set = [&](ir::Register flag) { return branch(Op::NotEqual, Op::Equal, flag, constant(0)); };
  switch (static_cast<Condition>(number & ~1U)) {
    case Condition::Eq: return is_set(flag::z);
    case Condition::Cs: return is_set(flag::c);
    case Condition::Mi: return is_set(flag::n);
    case Condition::Vs: return is_set(flag::v);
    case Condition::Hi: return branch(Op::LessUnsigned, Op::GreaterEqualUnsigned, flag::z, flag::c);
    case Condition::Ge: return branch(Op::Equal, Op::NotEqual, flag::n, flag::v);
    default:
      compute(t3, Op::Or, compute(t3, Op::Xor, flag::n, flag::v), flag::z);
      return branch(Op::Equal, Op::NotEqual, t3, constant(0));
  }
}

void StepBuilder::branch(uint64_t target) {
  is_condition_tested_ = true;
  ir::Instruction transfer = operands_.condition == Condition::Always ? ir::Instruction{.kind = Kind::Jump}
                                                                      : test(operands_.condition);
  transfer.target = static_cast<uint32_t>(target);
  add(std::move(transfer));
}

// Taking one off leaves an odd address, which traps, just where that bit was clear.
void StepBuilder::exchange(Kind kind, Value destination) {
  if (!destination.is_register())
    destination = add({.kind = Kind::Compute, .result = t0, .a = destination}).result;
  add({.kind = kind, .a = destination, .offset = -1});
}

void StepBuilder::jump(Kind kind, Value destination) {
  if (destination.is_register()) {
    add({.kind = kind, .ignored_target_bits = 1, .a = destination});
  } else {
    add({.kind = Kind::Jump, .target = destination.constant & ~uint64_t{1}});
  }
}

void StepBuilder::set_sign_and_zero(Value result) {
  compute(flag::n, Op::ShiftRight, result, constant(word - 1));
  compute(flag::z, Op::Equal, result, constant(0));
}

// A push is checked before it stores anything. What only releases space needs no check.
void StepBuilder::check_stack_limit() {
  const auto change = std::ranges::find(operations_, sp, &ir::Instruction::result);
  if (change == operations_.end()) return;
  const bool is_step = !may_misalign_sp(*change);
  const Value distance = change->b;
  if (is_step && static_cast<int32_t>(distance.constant) >= 0) return;
  const auto length = std::ssize(operations_);
  const auto place = is_step ? (operations_.front().kind == Kind::Opaque ? 1 : 0)
                             : length - (operations_.back().is_transfer() ? 1 : 0);
  add({.kind = Kind::ReadState, .result = t3, .offset = state::stack_limit.offset});
  compute(t3, Op::GreaterEqualUnsigned, is_step ? compute(t2, Op::Add, sp, distance) : Value(sp), t3);
  ir::Instruction& check = serve(Service::CheckStack);
  check.role = ir::Role::ZeroCheck;
  check.a = ir::Operand::of_register(t3);
  std::rotate(operations_.begin() + place, operations_.begin() + length, operations_.end());
}

ir::MicroOps StepBuilder::finish() && {
  if (is_refused_ || std::ranges::any_of(operations_, names_pc)) operations_ = {{}};
  if (operations_.empty()) add({.kind = Kind::Compute});
  if (std::ranges::any_of(operations_, may_misalign_sp)) {
    const bool transfers = operations_.back().is_transfer();
    compute(sp, Op::And, sp, constant(~uint64_t{3}));
    if (transfers) std::swap(operations_.back(), operations_[operations_.size() - 2]);
  }
  if (isa_.checks_stack) check_stack_limit();
  if (operands_.condition != Condition::Always && !is_condition_tested_) {
    const ir::MicroOps body = std::exchange(operations_, {});
    add(test(static_cast<Condition>(static_cast<unsigned>(operands_.condition) ^ 1)));
    operations_.insert(operations_.end(), body.begin(), body.end());
  }
  return ir::sequence(std::move(operations_), operands_.address, operands_.size);
}

}  // namespace bec::arm
