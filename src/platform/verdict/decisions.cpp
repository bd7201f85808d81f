#include "platform/verdict/decisions.h"

#include "machine/trace_hash.h"

namespace bec::platform {

const machine::Executed* decision_of(const machine::Step& step) {
  const auto guard =
      std::ranges::find_if(step.earlier, &ir::Instruction::is_guard, &machine::Executed::instruction);
  if (guard != step.earlier.end()) return &*guard;
  return step.instruction->kind == ir::Kind::Branch ? &step : nullptr;
}

DecisionWatch::Basis DecisionWatch::follow(const machine::Step& step, const machine::Target& target) {
  using machine::trace_hash::radix;
  const auto is_flag = [&](ir::Register reg) {
    return reg < origins_.size() && target.registers[reg].width == 1;
  };
  const machine::Executed* decision = decision_of(step);
  Basis basis = decision != nullptr ? Basis(decision->a, decision->b) : Basis();
  bool is_decided = decision == nullptr;
  uint64_t operands = 0;
  step.for_each_executed([&](const machine::Executed& executed) {
    const ir::Instruction& operation = *executed.instruction;
    for (const ir::Register reg : {operation.a.reg, operation.b.reg}) {
      if (!is_decided && is_flag(reg)) basis.second = basis.second * radix + origins_[reg];
    }
    is_decided |= &executed == decision;
    operands = (operands * radix + executed.a) * radix + executed.b;
    if (is_flag(operation.result)) origins_[operation.result] = operands;
  });
  return basis;
}

}  // namespace bec::platform
