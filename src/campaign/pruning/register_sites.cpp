#include "campaign/pruning/register_sites.h"

#include <utility>

namespace bec::campaign {
namespace {

template <typename Visit>
void for_each_read(const TracedOperation& operation, Visit&& visit) {
  if (operation.effect.kind != machine::Effect::Kind::Diverted && operation.whole_step.empty())
    return operation.instruction->for_each_read(visit);
  operation.as_step().for_each_read(visit);
}

template <typename Visit>
void for_each_write(const TracedOperation& operation, Visit&& visit) {
  if (operation.whole_step.empty()) return operation.instruction->for_each_write(visit);
  operation.as_step().for_each_write(visit);
}

class RegisterReads final : public SiteFinder {
 public:
  RegisterReads(const machine::Target& target, const machine::FaultFreeRun& fault_free)
      : target_(target), fault_free_(fault_free) {}

  void add_sites(Segment& segment) override {
    segment.sites.reserve(2 * segment.operations.size());
    segment.dead.reserve(segment.operations.size());
    for (uint32_t index = 0, arrival = 0; index < segment.operations.size(); ++index) {
      add_accesses(segment, index);
      if (arrival < segment.arrivals.size() && segment.arrivals[arrival] == index + 1)
        end_period(segment, index, segment.first_period + arrival++);
    }
    if (segment.is_last) end_dead_intervals(segment, segment.end());
    link_accesses(segment);
  }

 private:
  void add_accesses(Segment& segment, uint32_t index) {
    TracedOperation& operation = segment.operations[index];
    const uint64_t now = segment.start.step + operation.step;
    operation.first_site = static_cast<SiteId>(segment.sites.size());
    for_each_read(operation, [&](ir::Register reg) { add_site(segment, index, now, reg); });
    for_each_write(operation, [&](ir::Register reg) {
      const uint64_t since = std::exchange(unaccessed_since_[reg], now + 1);
      if (since <= now && !ir::is_temporary(reg)) segment.dead.push_back({reg, since, now});
    });
  }

  void add_site(Segment& segment, uint32_t operation, uint64_t now, ir::Register reg) {
    uint64_t since = std::exchange(unaccessed_since_[reg], now + 1);
    if (since < period_start_ && !ir::is_temporary(reg)) {
      // Those periods have given it no site, so their runs are cut off before this read.
      segment.dead.push_back({reg, since, period_start_ - 1});
      since = period_start_;
    }
    const bool is_temporary = ir::is_temporary(reg);
    segment.sites.push_back(
        {since, now, reg, operation,
         static_cast<uint8_t>(is_temporary ? target_.width : target_.registers[reg].width),
         static_cast<uint8_t>(is_temporary ? 0 : target_.registers[reg].shift)});
  }

  /// `operation` is the period's last. The faults of the next one are cut off elsewhere.
  void end_period(Segment& segment, uint32_t operation, size_t period) {
    const uint64_t arrival = fault_free_.arrivals()[period];
    bits::for_each_bit(fault_free_.read_before_cutoff(period), [&](ir::Register reg) {
      if (unaccessed_since_[reg] < arrival) add_site(segment, operation, arrival - 1, reg);
    });
    // From here on, even the runs of dead faults have another ending.
    if (arrival == fault_free_.first_uncut_step()) end_dead_intervals(segment, arrival);
    period_start_ = arrival;
  }

  void end_dead_intervals(Segment& segment, uint64_t end) {
    for (ir::Register reg = 0; reg < target_.registers.size(); ++reg) {
      if (target_.registers[reg].width != 0 && unaccessed_since_[reg] < end)
        segment.dead.push_back({reg, std::exchange(unaccessed_since_[reg], end), end - 1});
    }
  }

  void link_accesses(Segment& segment) const {
    const auto length = static_cast<uint32_t>(segment.operations.size());
    const uint64_t live = segment.is_last ? 0 : fault_free_.live_registers(segment.end());
    std::array<NextAccess, ir::temporary_limit> next;
    for (ir::Register reg = 0; reg < ir::first_temporary; ++reg) {
      next[reg] = {length, (live >> reg & 1) != 0 ? NextAccess::beyond : NextAccess::dead};
    }
    auto site = static_cast<SiteId>(segment.sites.size());
    size_t arrivals = segment.arrivals.size();
    for (uint32_t index = length; index-- != 0;) {
      if (arrivals != 0 && segment.arrivals[arrivals - 1] == index + 1) {
        const uint64_t read = fault_free_.read_before_cutoff(segment.first_period + --arrivals);
        for (ir::Register reg = 0; reg < ir::first_temporary; ++reg)
          next[reg].site = (read >> reg & 1) != 0 ? NextAccess::beyond : NextAccess::dead;
      }
      TracedOperation& operation = segment.operations[index];
      const ir::Instruction& instruction = *operation.instruction;
      if (index + 1 == length || segment.operations[index + 1].step != operation.step)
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
  uint64_t period_start_ = 0;
};

class WithRegisterLinks final : public SiteFinder {
 public:
  WithRegisterLinks(std::unique_ptr<SiteFinder> registers, std::unique_ptr<SiteFinder> own)
      : registers_(std::move(registers)), own_(std::move(own)) {}

  void add_sites(Segment& segment) override {
    registers_->add_sites(segment);
    segment.register_sites = std::exchange(segment.sites, {});
    segment.dead.clear();
    own_->add_sites(segment);
  }

 private:
  std::unique_ptr<SiteFinder> registers_;
  std::unique_ptr<SiteFinder> own_;
};

}  // namespace

std::unique_ptr<SiteFinder> sites_at_register_reads(const machine::Target& target,
                                                    const machine::FaultFreeRun& fault_free) {
  return std::make_unique<RegisterReads>(target, fault_free);
}

std::unique_ptr<SiteFinder> with_register_links(std::unique_ptr<SiteFinder> sites,
                                                const machine::Target& target,
                                                const machine::FaultFreeRun& fault_free) {
  return std::make_unique<WithRegisterLinks>(sites_at_register_reads(target, fault_free), std::move(sites));
}

}  // namespace bec::campaign
