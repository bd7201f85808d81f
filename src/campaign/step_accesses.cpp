#include "campaign/step_accesses.h"

namespace bec::campaign {
namespace {

void add_registers(const machine::Step& step, StepAccesses& accesses) {
  const auto bit_of = [](ir::Register reg) { return ir::is_temporary(reg) ? 0 : bits::bit(reg); };
  const auto add_read = [&](ir::Register reg) { accesses.read |= bit_of(reg) & ~accesses.written; };
  const auto add_write = [&](ir::Register reg) { accesses.written |= bit_of(reg); };
  if (step.operations.size() == 1 && step.effect.kind != machine::Effect::Kind::Diverted &&
      !step.undeclared.any()) {
    step.operations.front().for_each_read(add_read);
    return step.operations.front().for_each_write(add_write);
  }
  step.for_each_read(add_read);
  step.for_each_write(add_write);
  accesses.has_undeclared_uses |= step.undeclared.any();
}

}  // namespace

StepAccesses StepAccesses::of(const machine::Step& step, std::span<const StorageAccess> storage) {
  StepAccesses accesses{.instruction_size = step.size, .storage = storage};
  add_registers(step, accesses);
  return accesses;
}

bool SegmentSteps::advance() {
  const std::vector<TracedOperation>& operations = segment_.operations;
  first_ = end_;
  if (first_ == operations.size()) return false;
  accesses_ = {.instruction_size = operations[first_].instruction->size};
  for (; end_ < operations.size() && operations[end_].step == operations[first_].step; ++end_)
    add_registers(operations[end_].as_step(), accesses_);
  const size_t first_access = next_access_;
  while (next_access_ < segment_.accesses.size() &&
         (end_ == operations.size() || segment_.accesses[next_access_].operation < end_))
    ++next_access_;
  accesses_.storage = std::span(segment_.accesses).subspan(first_access, next_access_ - first_access);
  return true;
}

}  // namespace bec::campaign
