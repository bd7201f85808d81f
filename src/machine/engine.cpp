#include "machine/engine.h"

#include "machine/runs/forking_run.h"
#include "machine/runs/staged_engine.h"

namespace bec::machine {
namespace {

// In steps.
constexpr uint64_t checkpoint_spacing = 192;
constexpr uint64_t eager_checkpoint_spacing = 5;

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
      interpreter_.core().left_graph = fault_free_.leaves_graph();
      interpreter_.inject(fault);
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

EngineFactory::EngineFactory(const Target& target, const FaultFreeRun& fault_free, EngineOptions options)
    : target_(target), fault_free_(fault_free), options_(std::move(options)) {
  code_kind(options_.simd);
}

EngineFactory::~EngineFactory() = default;

std::unique_ptr<Engine> EngineFactory::make() {
  if (options_.reference)
    return std::make_unique<ReferenceEngine>(target_, fault_free_, options_.hashes_traces);
  std::call_once(has_checkpoints_, [&] {
    checkpoints_ = std::make_unique<Checkpoints>(
        target_, fault_free_, options_.is_eager ? eager_checkpoint_spacing : checkpoint_spacing);
  });
  return make_staged_engine(target_, fault_free_, *checkpoints_, options_);
}

std::unique_ptr<ForkingRun> EngineFactory::make_forking_run() {
  std::call_once(has_loops_, [&] { loops_ = std::make_unique<LoopNest>(target_, fault_free_); });
  return std::make_unique<ForkingRun>(target_, fault_free_, *loops_, options_);
}

}  // namespace bec::machine
