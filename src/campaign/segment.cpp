#include "campaign/segment.h"

#include <utility>

#include "machine/scalar/fast_run.h"

namespace bec::campaign {

Tracer::Tracer(const machine::Target& target, const machine::FaultFreeRun& fault_free, uint64_t length,
               std::unique_ptr<SiteFinder> sites)
    : fault_free_(fault_free), length_(length), sites_(std::move(sites)), run_(target) {
  run_.observe(this);
}

void Tracer::accessed(Use use, machine::Offset offset, uint32_t length) {
  const size_t position = fault_free_.handles_exceptions() ? 0 : run_.operation_position();
  const auto operation = static_cast<uint32_t>(current_->operations.size() + position);
  // Each arrival reads the observed objects byte by byte, and they may be large.
  if (use == Use::Read && run_.target().is_horizon(run_.pc()) && !current_->accesses.empty()) {
    StorageAccess& last = current_->accesses.back();
    if (last.operation == operation && last.use == use && last.offset + last.length == offset) {
      last.length += length;
      return;
    }
  }
  current_->accesses.push_back({operation, use, offset, length});
}

Segment Tracer::next() {
  Segment segment{
      .number = number_++, .start = run_.save(), .is_last = run_.retired() + length_ >= fault_free_.steps()};
  current_ = &segment;
  const uint64_t steps = std::min(length_, fault_free_.steps() - segment.start.step);
  segment.addresses.reserve(steps);
  segment.operations.reserve(steps);
  segment.accesses.reserve(steps);
  const std::vector<uint64_t>& arrivals = fault_free_.arrivals();
  size_t period = segment.first_period = fault_free_.period_of(segment.start.step);
  while (segment.addresses.size() < length_ && run_.advance()) {
    add_step(segment);
    if (period == arrivals.size() || arrivals[period] != segment.end()) continue;
    segment.arrivals.push_back(static_cast<uint32_t>(segment.operations.size()));
    ++period;
  }
  if (segment.is_last) run_.advance();  // Ending the run reads the observed objects.
  current_ = nullptr;
  segment.final_pc = run_.core().pc;
  sites_->add_sites(segment);
  return segment;
}

void Tracer::skip_to(uint64_t step) {
  run_.observe(nullptr);
  machine::FastRun(run_, {}).advance_to(step);
  run_.observe(this);
}

void Tracer::add_step(Segment& segment) {
  const machine::Step& step = run_.last_step();
  const auto index = static_cast<uint32_t>(segment.addresses.size());
  segment.addresses.push_back(step.instruction->address);
  const auto may_raise = [](const ir::Instruction& operation) {
    return operation.kind != ir::Kind::Compute && operation.kind != ir::Kind::Branch;
  };
  const bool may_be_undone = step.operations.size() > 1 && fault_free_.handles_exceptions() &&
                             std::ranges::any_of(step.operations, may_raise);
  const bool is_whole = may_be_undone || step.undeclared.any();
  if (is_whole) {
    const auto operation = static_cast<uint32_t>(segment.operations.size());
    for (auto access = segment.accesses.rbegin();
         access != segment.accesses.rend() && access->operation > operation; ++access)
      access->operation = operation;
  } else {
    for (const machine::Executed& executed : step.earlier)
      segment.operations.push_back(
          {executed, index, {}, {}, machine::Effect::proceeds(executed.instruction->next_pc())});
  }
  segment.operations.push_back({step, index, is_whole ? step.operations : std::span<const ir::Instruction>(),
                                step.undeclared, step.effect});
}

}  // namespace bec::campaign
