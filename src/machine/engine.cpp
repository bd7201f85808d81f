#include "machine/engine.h"

#include "machine/lanes/vector_engine.h"

namespace bec::machine {
namespace {

class ReferenceEngine final : public Engine {
 public:
  ReferenceEngine(const Target& target, const FaultFreeRun& fault_free, bool hashes_traces)
      : interpreter_(target), fault_free_(fault_free), hashes_traces_(hashes_traces) {}

  std::vector<RunResult> run(const State& start, std::span<const Fault> faults) override {
    std::vector<RunResult> results;
    State before = start;
    for (const Fault& fault : faults) {
      interpreter_.restore(before);
      if (before.step != fault.step) {
        interpreter_.advance_to(fault.step);
        before = interpreter_.save();
        interpreter_.restore(before);  // Forgets where the fault-free run has been.
      }
      interpreter_.cut_off_at(fault_free_.cutoff(fault.step));
      apply(fault, interpreter_);
      results.push_back(interpreter_.finish());
      if (!hashes_traces_) results.back().trace = results.back().fetches = 0;
      steps_ += interpreter_.retired() - fault.step;
    }
    return results;
  }

  EngineStatistics statistics() const override { return {steps_, steps_}; }

 private:
  Interpreter interpreter_;
  const FaultFreeRun& fault_free_;
  bool hashes_traces_;
  uint64_t steps_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_engine(const Target& target, const FaultFreeRun& fault_free,
                                    const EngineOptions& options) {
  auto reference = std::make_unique<ReferenceEngine>(target, fault_free, options.hashes_traces);
  if (options.reference || target.horizon || (target.width != 32 && target.width != 64)) return reference;
  return lanes::make_vector_engine(target, fault_free, options, std::move(reference));
}

}  // namespace bec::machine
