#include "machine/fault_free_run.h"

#include "bits/word.h"

namespace bec::machine {
namespace {

constexpr uint64_t shortest_window = 32;
constexpr uint64_t most_windows = 8192;

}  // namespace

class FaultFreeRun::Recorder final : public StorageObserver {
 public:
  Recorder(FaultFreeRun& run, const Interpreter& interpreter) : run_(run), interpreter_(interpreter) {}

  void accessed(Use use, Offset offset, uint32_t length) override {
    const auto window = static_cast<uint32_t>(interpreter_.retired() / run_.window_);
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

 private:
  FaultFreeRun& run_;
  const Interpreter& interpreter_;
};

FaultFreeRun::FaultFreeRun(const Target& target, uint64_t steps)
    : steps_(steps),
      window_(std::max(shortest_window, std::bit_ceil(steps / most_windows))),
      live_registers_(steps / window_ + 2) {
  Interpreter interpreter(target);
  Recorder recorder(*this, interpreter);
  interpreter.observe(&recorder);
  std::vector<uint64_t> written(live_registers_.size());
  for (uint64_t step = 0; interpreter.advance(); ++step) {
    const Step& taken = interpreter.last_step();
    const ir::Instruction& instruction = *taken.instruction;
    const uint64_t window = step / window_;
    taken.for_each_read(
        [&](ir::Register reg) { live_registers_[window] |= bits::bit(reg) & ~written[window]; });
    taken.for_each_write([&](ir::Register reg) { written[window] |= bits::bit(reg); });
    ++executions_[instruction.address];
    handles_exceptions_ |= taken.effect.kind == Effect::Kind::Diverted;
    if (instruction.kind == ir::Kind::Jump && instruction.is_indirect()) {
      jumps_.emplace(instruction.address, interpreter.pc());
    }
  }
  trace_ = interpreter.trace();
  uses_time_ = interpreter.clock_reads() != 0 || target.until_step;
  leaves_graph_ = interpreter.left_graph();

  for (size_t window = written.size() - 1; window-- != 0;) {
    live_registers_[window] |= live_registers_[window + 1] & ~written[window];
  }
  for (auto& [bytes, visits] : visits_) {
    for (size_t index = visits.size() - 1; index-- != 0;) {
      visits[index].uses.read |= visits[index + 1].uses.read & ~visits[index].written;
      visits[index].uses.shown |= visits[index + 1].uses.shown & ~visits[index].written;
    }
  }
}

ByteUses FaultFreeRun::uses(uint64_t step, Offset offset) const {
  if (offset / 8 == hidden::alarm / 8) return {.read = 0xff};  // Every step looks at it.
  const auto found = visits_.find(offset / 8);
  if (found == visits_.end()) return {};
  const auto next = std::ranges::lower_bound(found->second, step / window_, {}, &Visit::window);
  return next == found->second.end() ? ByteUses() : next->uses;
}

}  // namespace bec::machine
