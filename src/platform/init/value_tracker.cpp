#include "platform/init/value_tracker.h"

#include "ir/evaluate.h"

namespace bec::platform::init {

using ir::Kind;
using ir::Op;

namespace {

/// What a test of flags says about the values that have set them. Which way round it does so is of no
/// interest.
Expression::Pointer without_flags(const Expression::Pointer& test) {
  const auto compare = [](Op op, const Expression::Pointer& a, const Expression::Pointer& b) {
    return Expression::of(op, 32, true, a, b);
  };
  const Expression& a = *test->a;
  const Expression& b = *test->b;
  if (b.op == Op::SubOverflows) return compare(Op::Less, b.a, b.b);
  if (b.op == Op::GreaterEqualUnsigned) return compare(Op::LessUnsigned, b.b, b.a);
  if (b.a || !a.a) return test;
  if (ir::is_comparison(a.op)) return test->a;
  if (a.op == Op::ShiftRight && a.b->value == 31) return compare(Op::Less, a.a, Expression::of(0));
  if (a.op == Op::Or && a.a->op == Op::Xor && a.a->b->op == Op::SubOverflows)
    return compare(Op::Less, a.a->b->b, a.a->b->a);
  return test;
}

}  // namespace

void ValueTracker::forget(uint64_t registers) {
  bits::for_each_bit(registers, [&](unsigned reg) { registers_[reg] = nullptr; });
}

Expression::Pointer ValueTracker::follow(const machine::Executed& executed, const machine::Target& target) {
  const ir::Instruction& instruction = *executed.instruction;
  const unsigned register_width = target.width;
  if (instruction.kind == Kind::Branch) {
    const ir::Register tested = instruction.a.reg;
    const Expression::Pointer test = operation(executed);
    const bool tests_flags =
        ir::is_temporary(tested) || (instruction.a.is_register() && target.registers[tested].width == 1);
    return test && tests_flags ? without_flags(test) : test;
  }
  Expression::Pointer result;
  if (instruction.kind == Kind::Compute) {
    result = operation(executed);
  } else if (instruction.kind == Kind::Store) {
    const uint64_t address = ir::access_address(instruction, register_width, executed.a);
    if (Expression::Pointer stored = of(instruction.b.reg)) {
      memory_[address] = std::move(stored);
    } else {
      memory_.erase(address);
    }
  } else if (instruction.kind == Kind::Load) {
    // A store of another size may have changed the bytes since.
    const auto stored = memory_.find(ir::access_address(instruction, register_width, executed.a));
    if (stored != memory_.end() &&
        bits::truncate(stored->second->value ^ executed.result, instruction.width) == 0) {
      result = instruction.width == register_width
                   ? stored->second
                   : Expression::of(Op::Move, instruction.width, instruction.zero_extends, stored->second,
                                    Expression::of(0));
    }
  }
  constexpr unsigned largest = 96;
  if (instruction.result < registers_.size()) {
    registers_[instruction.result] = result && result->size <= largest ? std::move(result) : nullptr;
  }
  return nullptr;
}

void ValueTracker::assign(ir::Register reg, const Reading& reading, bool zero_extends,
                          std::optional<unsigned> bit) {
  if (reg >= registers_.size()) return;
  Expression::Pointer value = Expression::of(reading);
  if (bit) {
    registers_[reg] = Expression::of(Op::ExtractBit, 64, true, value, Expression::of(*bit));
    return;
  }
  if (reading.offset != 0)
    value = Expression::of(Op::ShiftRight, 64, true, value, Expression::of(8 * reading.offset));
  registers_[reg] = Expression::of(Op::Move, 8 * reading.size, zero_extends, value, Expression::of(0));
}

Expression::Pointer ValueTracker::operation(const machine::Executed& executed) const {
  const ir::Instruction& instruction = *executed.instruction;
  const Expression::Pointer a = of(instruction.a.reg);
  const Expression::Pointer b = of(instruction.b.reg);
  if (!a && !b) return nullptr;
  return Expression::of(instruction.op, instruction.width, instruction.zero_extends,
                        a ? a : Expression::of(executed.a), b ? b : Expression::of(executed.b));
}

}  // namespace bec::platform::init
