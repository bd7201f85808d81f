// Branches, calls and table jumps.
#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Kind;
using ir::Op;

uint32_t target_at(const StepBuilder& step, size_t index) {
  return static_cast<uint32_t>(step.pc_value() + step.immediate(index));
}

void link(StepBuilder& step) { step.move(lr, constant(step.next_address() | 1)); }

/// The table's entries count halfwords from the pc.
void jump_through_table(StepBuilder& step, unsigned width) {
  step.load(t0, step.compute(t0, width == 8 ? Op::Add : Op::AddShifted1, step.source(1), step.source(0)), 0,
            width);
  step.jump(Kind::Jump, step.compute(t0, Op::AddShifted1, t0, constant(step.pc_value())));
}

}  // namespace

void add_branches(LoweringTable& table) {
  table.add("tB tBcc t2B t2Bcc", [](StepBuilder& step) { step.branch(target_at(step, 0)); });
  for (const auto& [opcode, op] : {std::pair("tCBZ", Op::Equal), {"tCBNZ", Op::NotEqual}}) {
    table.add(opcode, [op](StepBuilder& step) {
      step.add({.kind = Kind::Branch, .op = op, .a = step.source(0), .target = target_at(step, 1)});
    });
  }
  table.add("tBL", [](StepBuilder& step) {
    link(step);
    step.add({.kind = Kind::Call, .target = target_at(step, 0)});
  });
  table.add("tBLXr", [](StepBuilder& step) {
    if (step.reg(0) == pc) return step.refuse();
    const Value destination = step.reg(0) == lr ? step.move(t0, lr) : step.source(0);
    link(step);
    step.exchange(Kind::Call, destination);
  });
  table.add("tBX", [](StepBuilder& step) {
    step.exchange(step.reg(0) == lr ? Kind::Return : Kind::Jump, step.source(0));
  });
  table.add("t2TBB", [](StepBuilder& step) { jump_through_table(step, 8); });
  table.add("t2TBH", [](StepBuilder& step) { jump_through_table(step, 16); });
  // All that it does lies in the decode state.
  table.add("t2IT", [](StepBuilder&) {});
}

}  // namespace bec::arm
