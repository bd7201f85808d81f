#include "machine/fault_free_run.h"

#include "bits/word.h"
#include "support/error.h"

namespace bec::machine {
namespace {

constexpr uint64_t shortest_window = 32;
constexpr uint64_t most_windows = 8192;
/// For the copies of the observed objects, one at each arrival.
constexpr uint64_t most_observed_bytes = uint64_t{512} << 20;

}  // namespace

class FaultFreeRun::Recorder final : public StorageObserver {
 public:
  Recorder(FaultFreeRun& run, Interpreter& interpreter) : run_(run), interpreter_(interpreter) {}

  void accessed(Use use, Offset offset, uint32_t length) override {
    const auto window = static_cast<uint32_t>(interpreter_.retired() >> std::countr_zero(run_.window_));
    while (length != 0) {
      const uint32_t part = std::min(length, 8 - offset % 8);
      const auto bytes = static_cast<uint8_t>(bits::low_mask(part) << offset % 8);
      std::vector<Visit>& visits = run_.visits_[offset / 8];
      if (visits.empty() || visits.back().window != window) visits.push_back({.window = window});
      Visit& visit = visits.back();
      uint8_t& noted = use == Use::Read    ? visit.uses.read
                       : use == Use::Shown ? visit.uses.shown
                                           : visit.written;
      noted |= bytes & ~visit.written;
      offset += part;
      length -= part;
    }
  }

  void arrived_at_horizon() override {
    const Memory& memory = interpreter_.memory();
    if (memory.read(hidden::periods, 8) != at_arrivals.size()) return;
    Cutoff& cutoff = at_arrivals.emplace_back(Cutoff{.step = interpreter_.retired(),
                                                     .is_reached = true,
                                                     .output_length = memory.read(hidden::output_length, 8)});
    for (const AddressRange& object : interpreter_.target().observed) {
      observed_bytes_ += object.size;
      if (observed_bytes_ > most_observed_bytes) {
        throw InputError(
            "--horizon: the --observe objects, kept at each arrival, pass the limit of {} MiB at arrival {}; "
            "observe less, or end the run sooner with --until",
            most_observed_bytes >> 20, at_arrivals.size());
      }
      for (uint64_t index = 0; index < object.size; ++index)
        cutoff.observed.push_back(
            static_cast<char>(interpreter_.load(object.address + index, 1).value_or(0)));
    }
  }

  std::vector<Cutoff> at_arrivals;

 private:
  FaultFreeRun& run_;
  Interpreter& interpreter_;
  uint64_t observed_bytes_ = 0;
};

FaultFreeRun::FaultFreeRun(const Target& target, uint64_t steps)
    : steps_(steps),
      window_(std::max(shortest_window, std::bit_ceil(steps / most_windows))),
      live_registers_(steps / window_ + 2) {
  Interpreter interpreter(target);
  Recorder recorder(*this, interpreter);
  interpreter.observe(&recorder);
  std::vector<Accesses> by_window(live_registers_.size());
  std::vector<Accesses> by_period;
  const int window_width = std::countr_zero(window_);

  // A cache by address saves each step a look-up and a walk over its operands.
  struct Recent {
    std::span<const ir::Instruction> operations;
    Accesses accesses;
    uint64_t executions = 0;
  };
  std::array<Recent, 2048> recent;
  const auto count = [&](const Recent& seen) {
    if (seen.executions != 0) executions_[seen.operations.front().pc()] += seen.executions;
  };
  for (uint64_t step = 0; interpreter.advance(); ++step) {
    const Step& taken = interpreter.last_step();
    const ir::Instruction& instruction = *taken.instruction;
    Recent& seen = recent[instruction.address / 2 % recent.size()];
    if (seen.operations.data() != taken.operations.data() ||
        seen.operations.size() != taken.operations.size()) {
      count(seen);
      seen = {taken.operations};
      ir::for_each_input(taken.operations, [&](ir::Register reg, const ir::Instruction&) {
        seen.accesses.read |= bits::bit(reg);
      });
      ir::for_each_output(taken.operations, [&](ir::Register reg, const ir::Instruction&) {
        seen.accesses.written |= bits::bit(reg);
      });
    }
    ++seen.executions;
    Accesses accesses{seen.accesses.read | taken.undeclared.read,
                      seen.accesses.written | taken.undeclared.written};
    if (taken.effect.kind == Effect::Kind::Diverted) {
      handles_exceptions_ = true;
      taken.for_each_read([&](ir::Register reg) { accesses.read |= bits::bit(reg); });
    }
    by_window[step >> window_width].append(accesses);
    if (target.horizon) {
      by_period.resize(recorder.at_arrivals.size() + 1);
      by_period.back().append(accesses);
    }
    if (instruction.kind == ir::Kind::Jump && instruction.is_indirect()) {
      jumps_.emplace(instruction.pc(), taken.effect.value);
    }
  }
  std::ranges::for_each(recent, count);
  trace_ = interpreter.trace();
  uses_time_ = interpreter.clock_reads() != 0 || target.until_step;
  leaves_graph_ = interpreter.left_graph();
  if (target.horizon) {
    by_period.resize(recorder.at_arrivals.size() + 1);
    place_cutoffs(target, std::move(recorder.at_arrivals));
    find_reads_before_cutoffs(target.horizon->periods, by_period);
  }

  for (size_t window = by_window.size() - 1; window-- != 0;) {
    live_registers_[window] =
        by_window[window].read | (live_registers_[window + 1] & ~by_window[window].written);
  }
  for (auto& [bytes, visits] : visits_) {
    for (size_t index = visits.size() - 1; index-- != 0;) {
      visits[index].uses.read |= visits[index + 1].uses.read & ~visits[index].written;
      visits[index].uses.shown |= visits[index + 1].uses.shown & ~visits[index].written;
    }
  }
}

void FaultFreeRun::place_cutoffs(const Target& target, std::vector<Cutoff> at_arrivals) {
  for (const Cutoff& arrival : at_arrivals) arrivals_.push_back(arrival.step);
  for (size_t period = 0; period <= arrivals_.size(); ++period) {
    const uint64_t arrival = period + target.horizon->periods;
    Cutoff& cutoff = cutoffs_.emplace_back(arrival <= at_arrivals.size() ? std::move(at_arrivals[arrival - 1])
                                                                         : Cutoff{.step = steps_});
    const uint64_t start = period == 0 ? 0 : arrivals_[period - 1];
    cutoff.arrival = arrival;
    cutoff.budget = std::min(start + 2 * (cutoff.step - start), target.max_steps);
    if (cutoff.is_reached) first_uncut_step_ = arrivals_[period];
  }
}

void FaultFreeRun::find_reads_before_cutoffs(uint64_t periods, const std::vector<Accesses>& by_period) {
  read_before_cutoff_.resize(by_period.size());
  uint64_t live = 0;
  std::array<size_t, register_limit> read_in{};  // Of each live register, the period of its next read.
  for (size_t period = by_period.size(); period-- != 0;) {
    bits::for_each_bit(live, [&](unsigned reg) {
      if (read_in[reg] < period + periods) read_before_cutoff_[period] |= bits::bit(reg);
    });
    live = by_period[period].read | (live & ~by_period[period].written);
    bits::for_each_bit(by_period[period].read, [&](unsigned reg) { read_in[reg] = period; });
  }
}

ByteUses FaultFreeRun::uses(uint64_t step, Offset offset) const {
  if (hidden::is_always_read(offset)) return {.read = 0xff};
  const auto found = visits_.find(offset / 8);
  if (found == visits_.end()) return {};
  const auto next = std::ranges::lower_bound(found->second, step / window_, {}, &Visit::window);
  return next == found->second.end() ? ByteUses() : next->uses;
}

}  // namespace bec::machine
