#include "campaign/pruning/register_sites.h"

#include <utility>

namespace bec::campaign {
namespace {

template <typename Visit>
void for_each_read(const TracedOperation& operation, Visit&& visit) {
  const std::span<const ir::Instruction> operations =
      operation.whole_step.empty() ? std::span(operation.instruction, 1) : operation.whole_step;
  if (operation.effect.kind != machine::Effect::Kind::Diverted && operation.whole_step.empty())
    return operation.instruction->for_each_read(visit);
  machine::Step{operation, operations, {}, operation.effect}.for_each_read(visit);
}

template <typename Visit>
void for_each_write(const TracedOperation& operation, Visit&& visit) {
  if (operation.whole_step.empty()) return operation.instruction->for_each_write(visit);
  ir::for_each_output(operation.whole_step, [&](ir::Register reg, const ir::Instruction&) { visit(reg); });
}

class RegisterReads final : public SiteFinder {
 public:
  RegisterReads(const machine::Target& target, const machine::FaultFreeRun& fault_free)
      : target_(target), fault_free_(fault_free) {}

  void add_sites(Segment& segment) override {
    for (uint32_t index = 0; index < segment.operations.size(); ++index) add_accesses(segment, index);
    for (ir::Register reg = 0; segment.is_last && reg < target_.registers.size(); ++reg) {
      if (target_.registers[reg].width != 0 && unaccessed_since_[reg] < segment.end()) {
        segment.dead.push_back({reg, unaccessed_since_[reg], segment.end() - 1});
      }
    }
    link_accesses(segment);
  }

 private:
  void add_accesses(Segment& segment, uint32_t index) {
    TracedOperation& operation = segment.operations[index];
    const uint64_t now = segment.start.step + operation.step;
    operation.first_site = static_cast<SiteId>(segment.sites.size());
    for_each_read(operation, [&](ir::Register reg) {
      const unsigned width = ir::is_temporary(reg) ? target_.width : target_.registers[reg].width;
      segment.sites.push_back({std::exchange(unaccessed_since_[reg], now + 1), now, index, reg, width});
    });
    for_each_write(operation, [&](ir::Register reg) {
      const uint64_t since = std::exchange(unaccessed_since_[reg], now + 1);
      if (since <= now && !ir::is_temporary(reg)) segment.dead.push_back({reg, since, now});
    });
  }

  void link_accesses(Segment& segment) const {
    const auto length = static_cast<uint32_t>(segment.operations.size());
    const uint64_t live = segment.is_last ? 0 : fault_free_.live_registers(segment.end());
    std::array<NextAccess, ir::temporary_limit> next;
    for (ir::Register reg = 0; reg < ir::first_temporary; ++reg) {
      next[reg] = {length, (live >> reg & 1) != 0 ? NextAccess::beyond : NextAccess::dead};
    }
    auto site = static_cast<SiteId>(segment.sites.size());
    for (uint32_t index = length; index-- != 0;) {
      TracedOperation& operation = segment.operations[index];
      const ir::Instruction& instruction = *operation.instruction;
      if (!instruction.continues)
        std::ranges::fill(std::span(next).subspan(ir::first_temporary), NextAccess{index});
      operation.result_next =
          instruction.result != ir::no_register ? next[instruction.result] : NextAccess{index};
      for_each_write(operation, [&](ir::Register reg) { next[reg] = {index}; });
      while (site != operation.first_site) {
        Site& read = segment.sites[--site];
        read.next = std::exchange(next[read.location], {index, site});
      }
    }
  }

  const machine::Target& target_;
  const machine::FaultFreeRun& fault_free_;
  std::array<uint64_t, ir::temporary_limit> unaccessed_since_{};
};

class EveryStep final : public SiteFinder {
 public:
  explicit EveryStep(std::vector<machine::RegisterInfo> locations) : locations_(std::move(locations)) {}

  void add_sites(Segment& segment) override {
    for (uint32_t index = 0; index < segment.operations.size(); ++index) {
      const uint32_t step = segment.operations[index].step;
      if (index != 0 && segment.operations[index - 1].step == step) continue;
      const uint64_t now = segment.start.step + step;
      for (Location location = 0; location < locations_.size(); ++location) {
        if (locations_[location].width != 0)
          segment.sites.push_back({now, now, index, location, locations_[location].width});
      }
    }
  }

 private:
  std::vector<machine::RegisterInfo> locations_;
};

}  // namespace

std::unique_ptr<SiteFinder> sites_at_register_reads(const machine::Target& target,
                                                    const machine::FaultFreeRun& fault_free) {
  return std::make_unique<RegisterReads>(target, fault_free);
}

std::unique_ptr<SiteFinder> sites_at_every_step(std::vector<machine::RegisterInfo> locations) {
  return std::make_unique<EveryStep>(std::move(locations));
}

}  // namespace bec::campaign
