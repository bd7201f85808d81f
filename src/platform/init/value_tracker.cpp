#include "platform/init/value_tracker.h"

#include "ir/evaluate.h"

namespace bec::platform::init {

using ir::Kind;
using ir::Op;

Expression::Pointer ValueTracker::follow(const machine::Executed& executed, unsigned register_width) {
  const ir::Instruction& instruction = *executed.instruction;
  if (instruction.kind == Kind::Branch) return operation(executed);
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

void ValueTracker::assign(ir::Register reg, const Reading& reading, bool zero_extends) {
  if (reg >= registers_.size()) return;
  Expression::Pointer value = Expression::of(reading);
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
