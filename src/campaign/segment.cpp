#include "campaign/segment.h"

#include <utility>

namespace bec::campaign {

Tracer::Tracer(const machine::Target& target, const machine::FaultFreeRun& fault_free, uint64_t length,
               bool every_step)
    : target_(target),
      fault_free_(fault_free),
      length_(length),
      every_step_(every_step),
      run_(target),
      unaccessed_since_(target.registers.size()) {
  run_.observe(this);
}

void Tracer::accessed(Use use, machine::Offset offset, uint32_t length) {
  current_->accesses.push_back({static_cast<uint32_t>(current_->steps.size()), use, offset, length});
}

Segment Tracer::next() {
  Segment segment{.number = number_++, .start = run_.save()};
  current_ = &segment;
  segment.steps.reserve(std::min(length_, fault_free_.steps()));
  while (segment.steps.size() < length_ && run_.advance()) add_step(segment);
  if (is_done()) {
    run_.advance();  // Shows the observed objects, if that is still to do.
    for (ir::Register reg = 0; reg < unaccessed_since_.size(); ++reg) {
      if (target_.registers[reg].width != 0 && unaccessed_since_[reg] < segment.end()) {
        segment.dead.push_back({reg, unaccessed_since_[reg], segment.end() - 1});
      }
    }
  }
  current_ = nullptr;
  segment.final_pc = run_.pc();
  if (!every_step_) link_accesses(segment);
  return segment;
}

void Tracer::add_step(Segment& segment) {
  const uint64_t now = segment.end();
  const auto index = static_cast<uint32_t>(segment.steps.size());
  const TracedStep& step =
      segment.steps.emplace_back(run_.last_step(), static_cast<SiteId>(segment.sites.size()));
  const auto add_site = [&](ir::Register reg) {
    segment.sites.push_back({std::exchange(unaccessed_since_[reg], now + 1), index, reg});
  };
  if (every_step_) {
    for (ir::Register reg = 0; reg < unaccessed_since_.size(); ++reg) {
      if (target_.registers[reg].width != 0) add_site(reg);
    }
    return;
  }
  step.for_each_read(add_site);
  step.instruction->for_each_write([&](ir::Register reg) {
    if (unaccessed_since_[reg] <= now)
      segment.dead.push_back({reg, std::exchange(unaccessed_since_[reg], now + 1), now});
  });
}

void Tracer::link_accesses(Segment& segment) const {
  const auto length = static_cast<uint32_t>(segment.steps.size());
  const uint64_t live = is_done() ? 0 : fault_free_.live_registers(segment.end());
  std::vector<NextAccess> next(target_.registers.size());
  for (ir::Register reg = 0; reg < next.size(); ++reg) {
    next[reg] = {length, (live >> reg & 1) != 0 ? NextAccess::beyond : NextAccess::dead};
  }
  auto site = static_cast<SiteId>(segment.sites.size());
  for (uint32_t index = length; index-- != 0;) {
    TracedStep& step = segment.steps[index];
    const ir::Register result = step.instruction->result;
    step.result_next = result != ir::no_register ? next[result] : NextAccess{index};
    step.instruction->for_each_write([&](ir::Register reg) { next[reg] = {index}; });
    while (site != step.first_site) {
      Site& read = segment.sites[--site];
      read.next = std::exchange(next[read.reg], {index, site});
    }
  }
}

}  // namespace bec::campaign
